isigw_scenario: 1
description: Our user attaches to their group, and detaches.
clause: Provisional, as EN 300 392-3-5 was not at hand
whenever:
  - expect: any
    isimm.profile-update: {invoke_id: {save: basic}}
    then:
      - send: FACILITY
        isimm.profile-update-resp: {invoke_id: $basic, identity: $their_group.ssi, is_group: true}
steps:
  - send: SETUP
    isimm.group-attachment:
      {invoke_id: 1, group: $their_group, visited_mni: $our_mni, visited_initiated: true, subscriber: $our_user}
  - expect: any
    on: any
    isimm.group-attachment-resp: {invoke_id: 1, group: $their_group.ssi}
  - send: FACILITY
    isimm.group-detachment: {invoke_id: 2, group: $their_group, visited_mni: $our_mni, others_remain: true, subscriber: $our_user}
  - expect: any
    on: any
    isimm.group-detachment-resp: {invoke_id: 2, group: $their_group.ssi}
