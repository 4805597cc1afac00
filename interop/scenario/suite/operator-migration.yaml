isigw_scenario: 1
description: Our user migrates to them. As its home we send its SS-TPI profile and a priority, and then remove it.
clause: >
  EN 300 392-12-3, 5.6.5; EN 300 392-12-16 (draft V1.4.0), 5.3.2.2; the migration is provisional, as EN 300 392-3-5
  was not at hand
steps:
  - operator: Switch on $our_user in your network.
    hook: [migrate, $our_user]
  - expect: any
    on: any
    isimm.migration: {invoke_id: {save: migration}, subscriber: $our_user, visited_mni: $their_mni}
  - send: FACILITY
    isimm.ss-profile-update:
      invoke_id: 1
      identity: $our_user
      visited_mni: $their_mni
      profiles: [{tpi: {state: {speech: {subscribed: true, activated: true, name: true}}, name: Engine 1}}]
  - expect: any
    on: any
    isimm.ss-profile-update-resp: {invoke_id: 1, identity: $our_user.ssi, profiles: [{service: tpi}]}
  - send: FACILITY
    isimm.migration-resp: {invoke_id: $migration, subscriber: $our_user.ssi}
  - pause: 1s # for the radio to be accepted
  - send: FACILITY
    to: $our_user
    ppc.assign: {assignments: [{service: speech, priority: 12}], acknowledge: true}
  - expect: any
    on: any
    from: [$our_user, $our_user.ssi]
    ppc.assign-ack: {result: accepted}
finally:
  - send: SETUP
    isimm.remove-subs: {invoke_id: 2, subscriber: $our_user, visited_mni: $their_mni}
  - expect: any
    on: any
    isimm.remove-subs-resp: {invoke_id: 2}
