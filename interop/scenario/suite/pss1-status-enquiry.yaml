isigw_scenario: 1
description: STATUS ENQUIRY is answered with the state of the connection.
clause: ISO/IEC 11572, not at hand; provisional
steps:
  - send: SETUP
  - expect: CONNECT
  - send: STATUS ENQUIRY
  - expect: STATUS
    cause: 30
    state: 10 # active
  - send: RELEASE
  - expect: RELEASE COMPLETE
