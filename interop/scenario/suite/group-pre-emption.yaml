isigw_scenario: 1
description: We warn a call of our group, pre-empt it, and set up an emergency call on its channel.
clause: EN 300 392-3-13, 6.6.5; EN 300 392-12-16 (draft V1.4.0), 5.4.11.1 and 5.4.13
whenever:
  - {expect: any, isigc.info: {}}
  - {expect: any, isigc.delay: {}}
steps:
  - send: SETUP
    channel: 1
    isigc.setup-initiate:
      {controlling_mni: $our_mni, originating_mni: $our_mni, group: $our_group, calling: $our_user, priority: 3}
  - expect: [CONNECT, FACILITY]
    isigc.setup-acknowledge:
  - send: FACILITY
    isigc.connect: {grant: granted-to-another, priority: 3}
  - send: FACILITY
    ppc.impending-pre-emption: {seconds: 0}
  - send: DISCONNECT
    isigc.release: {cause: pre-emption}
  - expect: RELEASE
  - send: SETUP
    channel: 1
    isigc.setup-initiate:
      {controlling_mni: $our_mni, originating_mni: $our_mni, group: $our_group, calling: $our_user, priority: 15}
  - expect: [CONNECT, FACILITY]
    isigc.setup-acknowledge:
  - send: FACILITY
    isigc.connect: {grant: granted-to-another, priority: 15}
  - send: DISCONNECT
    isigc.release: {cause: user-requested}
  - expect: RELEASE
