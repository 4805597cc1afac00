isigw_scenario: 1
description: A call to an unknown group is rejected.
clause: EN 300 392-3-13, 6.5.2.7
whenever:
  - {expect: any, isigc.info: {}}
steps:
  - send: SETUP
    isigc.originating-setup: {originating_mni: $our_mni, group: $their_unknown, calling: $our_user}
  - expect: any
    isigc.reject:
