isigw_scenario: 1
description: Their user calls our group, which we control, and asks to talk.
clause: EN 300 392-3-13, 6.5.2.1, 6.5.2.4 and 6.5.4.2; EN 300 392-3-3, 6.2.1.1.1 and 6.3.3
whenever:
  - {expect: any, isigc.info: {}}
  - {expect: any, isigc.delay: {}}
steps:
  - operator: Let $their_user call group $our_group, without talking.
    hook: [call, $their_user, $our_group, --group, --listen]
  - expect: SETUP
    bearer: call
    interpretation: clear-call
    isigc.originating-setup: {originating_mni: $their_mni, group: $our_group, calling: $their_user, priority: {save: priority}}
  - send: CONNECT
    isigc.setup-initiate:
      {controlling_mni: $our_mni, originating_mni: $their_mni, group: $our_group, calling: $their_user, priority: $priority}
  - expect: FACILITY
    isigc.setup-acknowledge: {calling: $their_user}
  - send: FACILITY
    isigc.connect: {grant: not-granted, priority: $priority}
  - operator: Let $their_user ask to talk.
    hook: [talk, $their_user]
  - expect: FACILITY
    isigc.tx-demand: {party: $their_user}
  - send: FACILITY
    isigc.tx-granted: {grant: granted, party: $their_user}
  - operator: Let $their_user stop talking.
    hook: [stop, $their_user]
  - expect: FACILITY
    isigc.tx-ceased: {party: $their_user}
  - send: DISCONNECT
    isigc.release: {cause: swmi-requested}
  - expect: RELEASE
