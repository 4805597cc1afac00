// Package faults has only tests. Each causes a fault around whole gateways, on
// loopback, and checks a promise of docs/reliability.md. A gateway that is to be
// killed is a real "isigw run", built once from cmd/isigw.
//
// The build tag interop adds the full disk, and the tag soak adds TestSoak.
package faults
