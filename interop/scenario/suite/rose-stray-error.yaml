isigw_scenario: 1
description: An error that answers no Invoke is rejected, and a Reject is never answered.
clause: ITU-T X.880, not at hand; provisional
steps:
  - send: SETUP
  - expect: CONNECT
  - send: FACILITY
    error: unspecified
    id: 31000
  - expect: any
    reject: error-unrecognized-invocation
    id: 31000
  - send: FACILITY
    reject: unrecognized-operation
    id: 31001
  - silence: 200ms
