package scenario

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/isigw/isigw/internal/textfile"
	"github.com/isigw/isigw/pss1"
)

func check(setting *Setting, text string) error {
	s, err := Parse("f.yaml", []byte(text))
	if err != nil {
		return err
	}
	return s.Check(setting)
}

func TestFaultsNameTheirLineAndCause(t *testing.T) {
	const top = "isigw_scenario: 1\nsteps:\n"
	for text, want := range map[string]string{
		"":                             "f.yaml:1: this is not a scenario",
		"isigw_scenario: 2\nfuture: 1": "f.yaml:1: isigw_scenario: the file has format 2, but this release reads 1",
		top:                            "f.yaml:2: steps: is empty",
		top + "- sned: SETUP":          `f.yaml:3: steps[0]: a step has exactly one of the keys send, expect, silence, pause, operator; this one starts with "sned"`,
		top + "- send: SETPU":          `f.yaml:3: steps[0].send: "setpu" is neither a PSS1 message nor a type such as 0x2d (did you mean "setup"?)`,
		top + "- expect:":              "steps[0].expect: needs a PSS1 message",
		top + "- silence: 2h":          "outside 1ms to 1h",
		top + "- send: raw":            `"hex" is missing`,

		top + "- send: SETUP\n  ppc.defne: {}":                                  `f.yaml:4: steps[0].ppc.defne: unknown PDU type (did you mean "ppc.define"?)`,
		top + "- expect: any\n  ppc.define-ack:\n    reslt: 0":                  `f.yaml:5: steps[0].ppc.define-ack: unknown key "reslt" (did you mean "result"?)`,
		top + "- expect: any\n  ppc.define-ack: {result: fine}":                 `"fine" is neither a number nor one of accepted`,
		top + "- expect: any\n  ppc.define-ack: {result: []}":                   "lists no value",
		top + "- expect: any\n  ppc.define-ack: accepted":                       "needs keys with values, not a single value",
		top + "- expect: any\n  ppc.define: {definitions: {save: x}}":           "only a single value can be saved",
		top + "- send: SETUP\n  isigc.tx-demand: {priority: 4, party: 244-5-1}": "f.yaml:4: steps[0].isigc.tx-demand: ",
		top + "- send: SETUP\n  ppc.interrogate: {users: $teir_user}":           `$teir_user has no value: give it under vars or with --var, or save it in an earlier step (did you mean "their_user"?)`,
		top + "- send: SETUP\n  tpi.name-ack: {name: 5 $}":                      "write $$ for the sign itself",
		top + "- send: SETUP\n- {send: RELEASE, on: cal}":                       `f.yaml:4: steps[1].on: no earlier step has a connection named "cal"`,
		top + "- {send: SETUP, error: nope}":                                    `"nope" is neither an error code nor one of`,
		top + "- {send: SETUP, error: 1, reject: mistyped-argument}":            "more than one kind of APDU",
		top + "- {send: SETUP, from: 244-5-1}":                                  "needs a PDU",
		top + "- {send: SETUP, from: 244-5-1, isigc.delay: {}}":                 "from: has no place in this APDU",
		top + "- {send: SETUP, cause: 200}":                                     "200 is outside 0 to 127",
		top + "- {send: SETUP, omit: barer}":                                    `did you mean "bearer"`,
		top + "- {send: SETUP, apdu: xyz}":                                      "steps[0].apdu: ",
		top + "- {send: SETUP, segment_size: 10}":                               "more than 8 segments",
		top + "- pause: 1s\nwhenever: {expect: any, then: {pause: 1s}}":         "then holds only send steps",
		top + strings.Repeat("- pause: 1s\n", maxSteps+1):                       "has 2001 steps, and the limit is 2000",
		top + strings.Repeat("#", maxFile):                                      "the limit for a scenario",
	} {
		if err := check(westSetting(), text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.200q:\n got %v\nwant %s", text, err, want)
		}
	}
}

func TestEverySpellingSendsTheSameOctets(t *testing.T) {
	clean := "isigw_scenario: 1" + define
	wide := []byte{0xff, 0xfe}
	for _, u := range utf16.Encode([]rune(clean)) {
		wide = append(wide, byte(u), byte(u>>8))
	}
	replace := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	for _, text := range []string{
		clean, "\ufeff" + clean, string(wide), replace("\n", "\r\n"), strings.ToUpper(clean), strings.ToLower(clean),
		replace("13", "013", "1001", "0001001", ": 1\n", ": 01\n"), replace("13", `"13"`, ": 1\n", ": '1'\n"), replace("speech", "1"),
		replace("244-5-", "244/5/", "240-2-", "240/002/"), replace("244-5-1001", "[$THEIR_user]", "240-2-100", `"${our_mni}-$our_dispatcher.ssi"`),
	} {
		s, err := Parse("f.yaml", []byte(text))
		if err != nil {
			t.Errorf("%q: %v", text, err)
			continue
		}
		c := must(s.script())
		b := westSetting().binder(c)
		messages, err := b.encode(b.draft(c.steps[0].node), &connection{kind: pss1.CallIndependent, reference: pss1.Reference{Value: 1}}, new(int32))
		if got := fmt.Sprintf("%x", messages); got != "["+defineSetup+"]" || errors.Join(err, c.root.Err()) != nil {
			t.Errorf("%q: %s, %v, %v", text, got, err, c.root.Err())
		}
	}
}

func TestVariables(t *testing.T) {
	s := westSetting("Their_User=0042", "our_user=1/2/3", "x=given", "teir_name=A")
	b := s.binder(must(inline("vars: {x: default, y: $x of $their_user}\nsteps: {pause: 1s}").script()))
	if got := b.vars["y"] + " " + b.vars["our_user"]; got != "given of 244-5-42 1-2-3" {
		t.Errorf("got %q", got)
	}
	wantText(t, fmt.Sprint(s.Unused()), `--var teir_name: no scenario has this variable (did you mean "their_name"?)`)
	for _, pair := range []string{"their_user", "=1", "their_user=Medic"} {
		if _, err := NewSetting(s.swmi, s.peer, pair); err == nil {
			t.Errorf("%q is taken", pair)
		}
	}
}

func FuzzScenario(f *testing.F) {
	for _, s := range must(Suite()) {
		f.Add(s.Text)
	}
	setting := westSetting()
	f.Fuzz(func(t *testing.T, text []byte) {
		clear(setting.used)
		if err := check(setting, string(text)); err != nil {
			if placed, ok := errors.AsType[*textfile.Error](err); !ok || placed.Name != "f.yaml" {
				t.Errorf("the error names no place: %v", err)
			}
		}
	})
}
