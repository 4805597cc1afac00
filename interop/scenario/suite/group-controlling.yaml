isigw_scenario: 1
description: We control a call of our group. Their SwMI takes part, and is told of a new talker and its name.
clause: EN 300 392-3-13, 6.5.2.4, 6.5.2.5, 6.5.4.2 and 6.5.5; EN 300 392-12-3, 5.4.3.1.2
whenever:
  - {expect: any, isigc.info: {}}
  - {expect: any, isigc.delay: {}}
steps:
  - send: SETUP
    isigc.setup-initiate:
      {controlling_mni: $our_mni, originating_mni: $our_mni, group: $our_group, calling: $our_user, priority: 5}
  - expect: [CONNECT, FACILITY]
    isigc.setup-acknowledge:
  - send: FACILITY
    isigc.connect: {grant: granted-to-another, priority: 5}
  - send: FACILITY
    isigc.tx-interrupt: {grant: granted-to-another, party: $our_other_user}
    tpi.inform: {name: Engine 2, priority: 2}
  - send: FACILITY
    isigc.tx-ceased: {party: $our_other_user}
  - silence: 200ms
  - send: DISCONNECT
    isigc.release: {cause: user-requested}
  - expect: RELEASE
