isigw_scenario: 1
description: Their user is visiting us, so its home sends us the ASSIGN of a new priority, and then the REMOVE.
clause: >
  EN 300 392-12-16 (draft V1.4.0), 5.3.2.2 and 5.4.7; EN 300 392-9, 9.2.1; the migration is provisional, as EN 300
  392-3-5 was not at hand
whenever:
  - expect: any
    isimm.profile-update: {invoke_id: {save: basic}}
    then:
      - send: FACILITY
        isimm.profile-update-resp: {invoke_id: $basic, identity: $their_migrant.ssi}
  - expect: any
    isimm.ss-profile-update: {invoke_id: {save: update}}
    then:
      - send: FACILITY
        isimm.ss-profile-update-resp:
          invoke_id: $update
          identity: $their_migrant.ssi
          profiles: [{tpi: {state: {speech: {subscribed: true, activated: true, name: true}}, names_supported: true}}]
steps:
  - send: SETUP
    isimm.migration: {invoke_id: 1, subscriber: $their_migrant, visited_mni: $our_mni, profile_exchange: true}
  - expect: any
    on: any
    isimm.migration-resp: {invoke_id: 1, subscriber: $their_migrant.ssi}
  - send: SETUP
    from: $our_dispatcher
    ppc.define: {users: $their_migrant, definitions: [{service: speech, priority: 13}], deliver: true, acknowledge: true}
  - expect: any
    on: any
    any_order: true
    to: $their_migrant
    ppc.assign: {assignments: [{service: speech, priority: 13}], acknowledge: true}
  - send: FACILITY
    from: $their_migrant
    ppc.assign-ack: {assignments: [{service: speech, priority: 13}], result: accepted}
  - expect: any
    on: any
    to: $our_dispatcher
    ppc.define-ack: {result: accepted}
  - send: SETUP
    from: $our_dispatcher
    ppc.withdraw: {users: $their_migrant, deliver: true, acknowledge: true}
  - expect: any
    on: any
    any_order: true
    to: $their_migrant
    ppc.remove: {acknowledge: true}
  - send: FACILITY
    from: $their_migrant
    ppc.remove-ack: {result: accepted}
  - expect: any
    on: any
    to: $our_dispatcher
    ppc.withdraw-ack: {result: accepted}
finally:
  - send: SETUP
    from: $our_dispatcher
    ppc.withdraw: {users: $their_migrant}
  - expect: any
    ppc.withdraw-ack:
  - send: SETUP
    isimm.de-registration: {invoke_id: 2, subscriber: $their_migrant, visited_mni: $our_mni}
  - expect: any
    on: any
    isimm.de-registration-resp: {invoke_id: 2, subscriber: $their_migrant.ssi}
