isigw_scenario: 1
description: An unknown operation in a SETUP is rejected, and clears the call if its interpretation APDU says so.
clause: EN 300 392-3-3, 6.3.3
steps:
  - send: SETUP
    bearer: call
    invoke: 2.999.1 # under the arc for examples
    interpretation: clear-call
  - expect: [DISCONNECT, RELEASE, RELEASE COMPLETE]
    reject: unrecognized-operation
