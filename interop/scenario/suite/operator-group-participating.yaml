isigw_scenario: 1
description: Their user calls their group. We take part, and are told the talker's name.
clause: EN 300 392-3-13, 6.5.2.3 to 6.5.2.5 and 6.5.5; EN 300 392-12-3, 5.4.2.1
whenever:
  - {expect: any, isigc.info: {}}
  - {expect: any, isigc.tx-ceased: {}}
steps:
  - operator: Let $their_user call group $their_group, and talk.
    hook: [call, $their_user, $their_group]
  - expect: SETUP
    isigc.setup-initiate: {controlling_mni: $their_mni, group: $their_group, calling: $their_user}
    tpi.inform: {name: $their_name}
  - send: CONNECT
    isigc.setup-acknowledge:
  - expect: FACILITY
    isigc.connect: {grant: granted-to-another}
  - operator: Let $their_user end the call.
    hook: [hangup, $their_user]
  - expect: [DISCONNECT, FACILITY]
    isigc.release:
