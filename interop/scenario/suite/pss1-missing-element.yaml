isigw_scenario: 1
description: A SETUP without its Bearer capability is refused.
clause: ISO/IEC 11572, not at hand; provisional
steps:
  - send: SETUP
    bearer: call
    omit: bearer
  - expect: RELEASE COMPLETE
    cause: 96
