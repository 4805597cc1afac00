isigw_scenario: 1
description: The restart of a channel is acknowledged.
clause: ISO/IEC 11572, not at hand; provisional
steps:
  - send: RESTART
    on: global
    restart: 0 # the indicated channels
    channel: 1
  - expect: RESTART ACKNOWLEDGE
    restart: 0
    channel: 1
