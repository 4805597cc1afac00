package isimm_test

import (
	"bytes"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/go-json-experiment/json"

	"github.com/isigw/isigw/anf/isimm"
	"github.com/isigw/isigw/tetra"
)

func TestExchanges(t *testing.T) {
	want := map[string]string{
		"authentication-demand":  "opens authentication-resp authentication-rej",
		"authentication-resp":    "authentication-result authentication-rej",
		"otar-param-demand":      "opens otar-param-provide otar-param-rej",
		"otar-param-provide":     "otar-param-result otar-param-rej",
		"otar-key-demand":        "opens otar-key-provide otar-key-rej",
		"otar-key-provide":       "otar-key-result otar-key-rej",
		"migration":              "opens migration-resp migration-rej",
		"migration-rej":          "migration-rej-resp",
		"profile-update":         "opens profile-update-resp profile-rej",
		"remove-subs":            "opens remove-subs-resp remove-rej",
		"de-registration":        "opens de-registration-resp de-registration-rej",
		"group-attachment":       "opens group-attachment-resp group-attachment-rej",
		"group-detachment":       "opens group-detachment-resp group-detachment-rej",
		"vmm-recovery":           "opens vmm-recovery-resp vmm-recovery-rej",
		"vmm-recovery-completed": "opens vmm-recovery-completed-resp vmm-recovery-rej",
		"ss-profile-update":      "opens ss-profile-update-resp ss-profile-rej",
	}
	got, answers := map[string]string{}, map[string]bool{}
	for _, name := range isimm.Catalog.Types() {
		p := isimm.Catalog.New(name).(isimm.PDU)
		words := p.AnsweredBy()
		for _, answer := range words {
			answers[answer] = true
		}
		if p.Opens() {
			words = slices.Concat([]string{"opens"}, words)
		}
		if len(words) > 0 {
			got[strings.TrimPrefix(name, "isimm.")] = strings.ReplaceAll(strings.Join(words, " "), "isimm.", "")
		}
	}
	if !maps.Equal(got, want) {
		t.Errorf("got %q\nwant %q", got, want)
	}
	for _, name := range isimm.Catalog.Types() {
		if isimm.Catalog.New(name).(isimm.PDU).Opens() == answers[name] {
			t.Errorf("%s must either open an exchange or answer in one", name)
		}
	}
}

// What the methods say must be what the body of each case says.
func TestMethodsAgreeWithTheBody(t *testing.T) {
	for _, tc := range cases {
		var body struct {
			Group      *tetra.Address `json:"group"`
			Identity   *tetra.Address `json:"identity"`
			Subscriber tetra.Address  `json:"subscriber"`
			Visited    *tetra.MNI     `json:"visited_mni"`
		}
		if err := json.Unmarshal([]byte(tc.JSON), &body); err != nil {
			t.Fatal(err)
		}
		p, subject := tc.PDU.(isimm.PDU), body.Subscriber
		if body.Group != nil {
			subject = *body.Group
		} else if body.Identity != nil {
			subject = *body.Identity
		}
		if got := p.Subject(); got != subject {
			t.Errorf("%s %s is about %q, want %q", p.Type(), tc.Name, got, subject)
		}
		if got, ok := p.Visited(); ok != (body.Visited != nil) || ok && got != *body.Visited {
			t.Errorf("%s %s has the visited MNI %v, %v", p.Type(), tc.Name, got, ok)
		}
		if *p.ID() != header.InvokeID {
			t.Errorf("%s %s has the invoke id %d", p.Type(), tc.Name, *p.ID())
		}
	}
}

func TestTheInvokeIDCanBeSet(t *testing.T) {
	var answer isimm.MigrationResp
	if *answer.ID() = 9; answer.InvokeID != 9 {
		t.Errorf("the invoke id is %d", answer.InvokeID)
	}
}

func TestSecretsAreNeverShown(t *testing.T) {
	const shown = "invoke id 7, 20 secret bits"
	for _, tc := range cases {
		name := tc.PDU.Type()
		_, secret := tc.PDU.(interface{ Secret() })
		if secret != (strings.HasPrefix(name, "isimm.authentication-") || strings.HasPrefix(name, "isimm.otar-")) {
			t.Errorf("%s: secret is %v", name, secret)
		}
		if !secret {
			continue
		}
		for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%q", "%d", "%x"} {
			if got := fmt.Sprintf(verb, tc.PDU); got != shown {
				t.Errorf("%s with %s is %s", name, verb, got)
			}
		}
		var log bytes.Buffer
		slog.New(slog.NewTextHandler(&log, nil)).Info("received", "pdu", tc.PDU)
		slog.New(slog.NewJSONHandler(&log, nil)).Info("received", "pdu", tc.PDU)
		if got := log.String(); strings.Count(got, shown) != 2 || strings.Contains(got, "c0def") {
			t.Errorf("%s is logged as %s", name, got)
		}
	}
}
