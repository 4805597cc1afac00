isigw_scenario: 1
description: In a call too, a service that is not supported gets requestNotSupported.
clause: EN 300 392-9, 11.1.2; the error's code is provisional
whenever:
  - {expect: any, isigc.info: {}}
steps:
  - send: SETUP
    isigc.originating-setup: {originating_mni: $our_mni, group: $their_group, calling: $our_user, priority: 5}
  - expect: [CONNECT, FACILITY]
    isigc.setup-initiate: {controlling_mni: $their_mni, group: $their_group, calling: $our_user}
  - send: FACILITY
    isigc.setup-acknowledge: {calling: $our_user, priority: 5}
  - expect: FACILITY
    isigc.connect:
  - send: FACILITY
    isiss.unknown: {hex: "a0a0", bits: 12} # SS type 40, which is reserved
  - expect: any
    error: request-not-supported
