// Package gateway joins the links, the protocol machines and the bus.
//
// The [Gateway] takes requests from the bus, routes them, and hands each to a
// peer. One goroutine owns all of a peer's state. It takes one input at a time: a
// message from the link, a request, a component's answer, or the time. It never
// waits for anything else, so no peer can delay another.
//
//	link ─ inbound.go ─┬─ call.go, preempt.go ──┬─ event.go ─ bus
//	                   ├─ serve.go ─────────────┤
//	link ─ outbound.go ┴─ exchange.go ──────────┴─ service.go
package gateway
