isigw_scenario: 1
description: The migration of an unknown subscriber is rejected.
clause: Provisional, as EN 300 392-3-5 was not at hand
steps:
  - send: SETUP
    isimm.migration: {invoke_id: 1, subscriber: $their_unknown, visited_mni: $our_mni}
  - expect: any
    on: any
    isimm.migration-rej: {invoke_id: 1, cause: unknown-subscriber}
