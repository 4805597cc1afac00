isigw_scenario: 1
description: Their user migrates to us. Its home sends the SS-TPI profile, and approves. The user then switches off.
clause: EN 300 392-12-3, 5.6.5; the migration is provisional, as EN 300 392-3-5 was not at hand
whenever:
  - expect: any
    isimm.profile-update: {invoke_id: {save: basic}}
    then:
      - send: FACILITY
        isimm.profile-update-resp: {invoke_id: $basic, identity: $their_migrant.ssi}
steps:
  - send: SETUP
    isimm.migration: {invoke_id: 1, subscriber: $their_migrant, visited_mni: $our_mni, profile_exchange: true}
  - expect: any
    on: any
    any_order: true # the profile may come before the approval, or after it
    isimm.ss-profile-update:
      invoke_id: {save: update}
      identity: [$their_migrant, $their_migrant.ssi]
      profiles: [{tpi: {name: $their_migrant_name}}]
  - send: FACILITY
    isimm.ss-profile-update-resp:
      invoke_id: $update
      identity: $their_migrant.ssi
      profiles: [{tpi: {state: {speech: {subscribed: true, activated: true, name: true}}, names_supported: true}}]
  - expect: any
    on: any
    isimm.migration-resp: {invoke_id: 1, subscriber: $their_migrant.ssi}
finally:
  - send: SETUP
    isimm.de-registration: {invoke_id: 2, subscriber: $their_migrant, visited_mni: $our_mni}
  - expect: any
    on: any
    isimm.de-registration-resp: {invoke_id: 2, subscriber: $their_migrant.ssi}
