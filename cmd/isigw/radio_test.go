package main

import (
	"context"
	"io"
	"path/filepath"
	"strings"
	"testing"

	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/demo/stage"
	"github.com/isigw/isigw/internal/lab"
)

// exampleLab runs the two example networks, each with "isigw swmi".
func exampleLab(t *testing.T) *lab.Lab {
	t.Helper()
	var networks []lab.Network
	for _, name := range []string{"north", "west"} {
		example, err := config.Load("../../examples/" + name + ".yaml")
		if err != nil {
			t.Fatal(err)
		}
		networks = append(networks, lab.Network{Name: name, MNI: example.SwMI.MNI, PISN: example.SwMI.PISN, Configure: func(c *config.Config) {
			c.Home = example.Home
		}})
	}
	l, err := lab.Start(t.Context(), lab.Options{}, networks...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = l.Close() })
	for _, n := range networks {
		file := l.Node(n.Name).ConfigFile
		toolRun{args: []string{"radio", "off", "100", "-c", file}, status: 1, err: `start "isigw swmi"`}.check(t)
		ctx, stop := context.WithCancel(t.Context())
		status := make(chan int)
		go func() { status <- execute(ctx, []string{"swmi", "-c", file}, nil, io.Discard, io.Discard) }()
		t.Cleanup(func() {
			if stop(); <-status != 0 {
				t.Error("isigw swmi failed")
			}
		})
		if err := stage.Await(t.Context(), "the SwMI", func() bool {
			return execute(ctx, []string{"radio", "on", "100", "-c", file}, nil, io.Discard, io.Discard) == 0
		}); err != nil {
			t.Fatal(err)
		}
	}
	return l
}

func TestRadioCommand(t *testing.T) {
	l := exampleLab(t)
	for _, step := range []struct {
		line   string // the network, then the arguments
		status int
		want   string
	}{
		{"west define 100 ppc 244-5-9001 --priority 13 --non-member 12 --deliver", 0, "244-5-9001: accepted"},
		{"north interrogate 1001 PPC 9001", 0, "244-5-9001: all 13 (non-members 12)"},
		{"north define 100 pc 1001..1002 --service speech --high 9 --low 4 --ack", 0, "244-5-1001..244-5-1002: accepted"},
		{"north deactivate 100 pc 1001", 0, "244-5-1001: accepted"},
		{"north interrogate 1001 pc", 0, "speech high 9 low 4, deactivated"},
		{"north activate 100 pc 1001", 0, "accepted"},
		{"north withdraw 1001 ppc", 0, "244-5-1001: not-authorized"},
		{"north define 100 tpi 1002 --name Ørjan", 0, "244-5-1002: accepted"},
		{"north activate 100 tpi 9001 --service speech --names --priorities", 0, "TPI for speech on with names and priorities"},
		{"west interrogate 100 tpi --name Ørjan --network 244-5", 0, `"Ørjan": 244-5-1002`},
		{"west interrogate 2001 tpi --json", 0, `"type":"d-facility"`},
		{"west attach 2001 244-5-9001", 0, "attached to group 244-5-9001"},
		{"west call 2001 244-5-9001 --priority 14", 0, "connected, priority 13; go ahead"},
		{"north talk 1001", 0, "wait for your turn"},
		{"north stop 1001", 0, ""},
		{"north talk 1002 --priority 2", 0, "go ahead"},
		{"north call 100 1001", 1, "the call ended: called-party-busy"},
		{"west migrate 244-5-1002", 0, "registered in 240-2"},
		{"north hangup 1002", 1, "244-5-1002 is in 240-2, not in 244-5"},
		{"west hangup 2001", 0, "call ended: user-requested"},
		{"west off 244-5-1002", 0, ""},

		{"north call 1001", 2, "accepts 2 arg(s)"},
		{"north call 1001 nobody", 2, "nobody"},
		{"north dance", 2, "unknown command"},
		{"north define 100 ppc 1001", 2, "give --priority"},
		{"north define 100 pc 1001", 2, "give --high"},
		{"north define 100 ppc 1001 --high 3", 2, "--high has no meaning for ppc"},
		{"north define 100 ppc 1001 --priority 12 --service video", 2, "--service"},
		{"north define 100 tpi 1001,1002 --name A", 2, "2 users and 1 names"},
		{"north define 100 tpi 1001 --name ABCDEFGHIJKLMNOP", 1, "15"},
		{"north withdraw 100 tpi 1001", 2, "only ppc can be withdrawn"},
	} {
		words := strings.Fields(step.line)
		r := toolRun{args: append([]string{"radio", "-c", l.Node(words[0]).ConfigFile}, words[1:]...), status: step.status, out: step.want}
		if step.status != 0 {
			r.out, r.err = "", step.want
		}
		r.check(t)
	}
}

func TestDemoCommand(t *testing.T) {
	path := filepath.Join(t.TempDir(), "demo.pcapng")
	for _, r := range []toolRun{
		{args: []string{"demo", "--list"}, out: "emergency An emergency call takes a full trunk"},
		{args: []string{"demo", "Refusal", "define", "-w", path}, out: "Every flow completed: 2 stories"},
		{args: []string{"decode", "--brief", path}, out: "ppc.define-ack"},
		{args: []string{"demo", "fairy-tale"}, status: 2, err: `unknown story "fairy-tale": there are define,`},
		{args: []string{"demo", "-w", filepath.Join(path, "below")}, status: 1, err: "below"},
	} {
		r.check(t)
	}
}
