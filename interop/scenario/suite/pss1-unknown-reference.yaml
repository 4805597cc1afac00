isigw_scenario: 1
description: A message on a call reference that is not in use is answered by clearing.
clause: ISO/IEC 11572, not at hand; provisional
steps:
  - send: DISCONNECT
    reference: 32000
  - expect: [RELEASE COMPLETE, RELEASE]
    cause: 81
