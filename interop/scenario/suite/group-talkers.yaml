isigw_scenario: 1
description: Two of our users take turns to talk in their group. The second has to wait for the first.
clause: EN 300 392-3-13, 6.5.4.2
whenever:
  - {expect: any, isigc.info: {}}
steps:
  - send: SETUP
    isigc.originating-setup: {originating_mni: $our_mni, group: $their_group, calling: $our_user, priority: 5, other_transmits: true}
  - expect: [CONNECT, FACILITY]
    isigc.setup-initiate: {controlling_mni: $their_mni, group: $their_group, calling: $our_user}
  - send: FACILITY
    isigc.setup-acknowledge: {calling: $our_user, priority: 5, other_transmits: true}
  - expect: FACILITY
    isigc.connect:
  - send: FACILITY
    isigc.tx-demand: {party: $our_user, priority: 0}
  - expect: FACILITY
    isigc.tx-granted: {grant: granted, party: $our_user}
  - send: FACILITY
    isigc.tx-demand: {party: $our_other_user, priority: 0}
  - expect: FACILITY
    isigc.tx-granted: {grant: [queued, not-granted], party: $our_other_user}
  - send: FACILITY # takes back the request, if it was queued
    isigc.tx-ceased: {party: $our_other_user}
  - send: FACILITY
    isigc.tx-ceased: {party: $our_user}
  - expect: FACILITY
    optional: true
    isigc.tx-ceased:
  - send: FACILITY
    isigc.tx-demand: {party: $our_other_user, priority: 0}
  - expect: FACILITY
    isigc.tx-granted: {grant: granted, party: $our_other_user}
  - send: DISCONNECT
    isigc.disconnect: {by_owner: true, cause: user-requested}
  - expect: RELEASE
