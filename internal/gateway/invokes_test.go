package gateway

import (
	"slices"
	"testing"

	"github.com/isigw/isigw/anf/isiss/ppc"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/broker"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/tetra"
)

func nextID(v *invokes) int32 {
	apdus := make([]pss1.Component, 1)
	v.number(apdus, []tetra.PDU{new(ppc.Remove)})
	return apdus[0].ID
}

func TestInvokeIDsWrapPastThoseInUse(t *testing.T) {
	v := invokes{last: 32765, waiting: map[int32]*exchange{32767: {about: "ppc.define"}, 1: {}, 3: {}}}
	if got, want := []int32{nextID(&v), nextID(&v), nextID(&v)}, []int32{32766, 2, 4}; !slices.Equal(got, want) {
		t.Errorf("got the ids %v, want %v", got, want)
	}
	for id, want := range map[int32]string{32767: "ppc.define", 32766: "ppc.remove", 2: "ppc.remove", 2 + recentInvokes: "", 0: "", -2: ""} {
		if got := v.carried(id); got != want {
			t.Errorf("invoke %d carried %q, want %q", id, got, want)
		}
	}
}

// However high limits.pending is, each class leaves ids to the next, and the
// highest leaves some for Invokes that wait for nothing.
func TestInvokeIDsNeverRunOut(t *testing.T) {
	p := &peer{cfg: &config.Peer{Limits: config.Limits{Pending: 1_000_000}}, faults: newFaults(broker.Logger(nil))}
	p.invokes.waiting = map[int32]*exchange{}
	for _, c := range []class{management, newCall, emergency} {
		before := len(p.invokes.waiting)
		for p.roomToWait(&request{Request: bus.Request{PDUs: []tetra.PDU{new(ppc.Define)}}, class: c, ask: true}, c != management) == nil {
			if len(p.invokes.waiting) > maxInvokeID-2*maxPDUs {
				t.Fatalf("%s is admitted while %d requests wait", c, len(p.invokes.waiting))
			}
			p.invokes.waiting[nextID(&p.invokes)] = new(exchange)
		}
		if room := len(p.invokes.waiting) - before; room < 1000 {
			t.Errorf("%s has room for only %d", c, room)
		}
	}
}

func FuzzRequest(f *testing.F) {
	f.Add(`{"from":"244-5-1","pdus":[{"type":"ppc.define","body":{"users":"240-2-1,238-1-2","definitions":[{"priority":13}]}}]}`)
	f.Add(`{"to":"1001","routeing":3,"pdus":[{"type":"tpi.define","body":{"users":[1,2,3,4],"names":["A","Б","C","D"]}}]}`)
	f.Add(`{"pdus":[{"type":"tpi.interrogate-ack","body":{"users":"240-2-1..240-2-9","only":["240-2-2"],"names":["A"]}}]}`)
	f.Add(`{"call":"west.a.1","clear":true,"retention":3,"pdus":[{"type":"isigc.release"},{"type":"anf.unknown","body":{"entity":6,"hex":"00"}}]}`)
	f.Add(`{"pdus":[{"type":"isimm.migration","body":{"subscriber":"240-2-1"}},{"type":"isiss.unknown","body":{"hex":"5940"}}]}`)
	settings := config.DefaultPeer()
	machine, err := pss1.NewMachine[user](pss1.Config{})
	if err != nil {
		f.Fatal(err)
	}
	p := &peer{cfg: &settings, machine: machine, home: 244<<14 | 5}
	arranged := arrangement{slots: map[string]*slot{"west": {}, "east": {}}}
	arranged.routes.Home, arranged.routes.Peers = p.home, map[tetra.MNI]string{240<<14 | 2: "west", 238<<14 | 1: "east"}
	arranged.routes.Locate = func(u tetra.TSI) (string, bool) { return "west", u.SSI == 1001 }

	f.Fuzz(func(t *testing.T, data string) {
		whole, failure := parseRequest([]byte(data))
		if failure != nil {
			return
		}
		parts, failure := arranged.route(&whole)
		if (failure == nil) == (len(parts) == 0) {
			t.Fatalf("the parts are %v, and the error is %v", parts, failure)
		}
		for _, part := range parts {
			r := &request{Request: whole}
			r.PDUs, r.class = part.PDUs, classify(&whole)
			p.fillIn(r.PDUs, nil)
			apdus, failure := p.encode(r, r.Call != "")
			if failure != nil {
				continue
			}
			for i, a := range apdus {
				questionOf(r.PDUs[i], p.home)
				if err := a.Validate(); err != nil {
					t.Fatal(err)
				}
			}
		}
	})
}
