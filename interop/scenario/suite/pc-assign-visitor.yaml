isigw_scenario: 1
description: Their user is visiting us, so its home sends us the ASSIGN of new priorities.
clause: >
  prETS 300 392-11-10, 4.2.4.2; the PDUs are provisional, as EN 300 392-12-10 was not at hand; so is the migration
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
    pc.define: {users: $their_migrant, definitions: [{service: speech, high: 9, low: 2}], deliver: true, acknowledge: true}
  - expect: any
    on: any
    any_order: true
    to: $their_migrant
    pc.assign: {assignments: [{service: speech, high: 9, low: 2}], acknowledge: true}
  - send: FACILITY
    from: $their_migrant
    pc.assign-ack: {assignments: [{service: speech, high: 9, low: 2}], result: accepted}
  - expect: any
    on: any
    to: $our_dispatcher
    pc.define-ack: {result: accepted}
finally:
  - send: SETUP
    from: $our_dispatcher
    pc.define: {users: $their_migrant, deactivated: true, definitions: [{service: speech, high: 9, low: 2}]}
  - expect: any
    pc.define-ack:
  - send: SETUP
    isimm.de-registration: {invoke_id: 2, subscriber: $their_migrant, visited_mni: $our_mni}
  - expect: any
    on: any
    isimm.de-registration-resp: {invoke_id: 2, subscriber: $their_migrant.ssi}
