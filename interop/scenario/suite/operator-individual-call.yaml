isigw_scenario: 1
description: Their user calls ours. Each SwMI asks for the other party's name, and gets it.
clause: EN 300 392-12-3, 5.4.3.1.1 and 5.4.4.1.2; the basic call is provisional, as EN 300 392-3-2 was not at hand
steps:
  - operator: Let $their_user call $our_user.
    hook: [call, $their_user, $our_user]
  - expect: SETUP
    isiic.setup: {calling: $their_user, called: $our_user, hook: {save: hook}}
    tpi.name-req:
  - send: CONNECT
    isiic.connect: {terminating_mni: $our_mni, connected: $our_user, hook: $hook}
    tpi.name-ack: {name: Engine 1}
    tpi.name-req:
  - expect: FACILITY
    isiic.connect-acknowledge:
    tpi.name-ack: {name: $their_name}
  - send: DISCONNECT
    isiic.disconnect: {cause: user-requested}
  - expect: RELEASE
