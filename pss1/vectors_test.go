package pss1_test

import (
	"bytes"
	"encoding/json"
	"slices"
	"testing"

	"github.com/isigw/isigw/internal/testkit"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/rose"
)

func vectors[V any](t *testing.T, file string) []V {
	t.Helper()
	data := testkit.Vectors(t, file)
	var all []V
	for line := range bytes.Lines(bytes.TrimSpace(data)) {
		var v V
		if err := json.Unmarshal(line, &v); err != nil {
			t.Fatal(err)
		}
		all = append(all, v)
	}
	if len(all) == 0 {
		t.Fatalf("%s is empty", file)
	}
	return all
}

func TestQ931Vectors(t *testing.T) {
	for _, v := range vectors[struct {
		ID, Hex   string
		Irregular bool
		APDUs     []rose.Kind
		InvokeIDs []int32 `json:"invoke_ids"`
	}](t, "q931-messages.jsonl") {
		t.Run(v.ID, func(t *testing.T) {
			b := testkit.Hex(v.Hex)
			parts := pss1.Explain(b)
			if v.Irregular {
				if len(parts) < 4 {
					t.Errorf("only %v is explained", parts)
				}
				return
			}
			if i := slices.IndexFunc(parts, func(p pss1.Part) bool { return p.Fault }); i >= 0 {
				t.Errorf("%+v", parts[i])
			}
			var kinds []rose.Kind
			var ids []int32
			for _, c := range parse(t, b).Components {
				if kinds = append(kinds, c.Kind); !c.NullID {
					ids = append(ids, c.ID)
				}
			}
			if !slices.Equal(kinds, v.APDUs) || !slices.Equal(ids, v.InvokeIDs) {
				t.Errorf("%v with ids %v, want %v with %v", kinds, ids, v.APDUs, v.InvokeIDs)
			}
		})
	}
}

func TestISIVectors(t *testing.T) {
	for _, v := range vectors[struct {
		ID       string
		InvokeID int32  `json:"invoke_id"`
		ROSE     string `json:"rose_hex"`
		Message  string `json:"message_hex"`
	}](t, "isi-messages.jsonl") {
		t.Run(v.ID, func(t *testing.T) {
			want := testkit.Hex(v.ROSE)
			a, n, err := rose.Parse(want)
			if err != nil || n != len(want) || a.ID != v.InvokeID || a.Code.String() != "0.4.0.392.0" || !bytes.Equal(a.Append(nil), want) {
				t.Fatalf("rose.Parse = %v, %d, %v", a, n, err)
			}
			if v.Message == "" { // It is too long for a Facility element.
				return
			}
			m := parse(t, testkit.Hex(v.Message))
			if m.Type != pss1.Facility || len(m.Faults) > 0 || len(m.Components) != 1 || !bytes.Equal(m.Components[0].Append(nil), want) {
				t.Errorf("Parse = %+v", m)
			}
		})
	}
}
