package main

import (
	"testing"
	"time"

	"github.com/isigw/isigw/config"
)

// versions are in the order in which they were made.
var versions = []struct{ described, want string }{
	{"a4b0344", "0.0.0+20260102030405.a4b0344"},
	{"a4b0344-dirty", "0.0.0+20260102030405.a4b0344+dirty"},
	{"v1.0.0-rc1", "1.0.0~rc1"},
	{"v1.0.0", "1.0.0"},
	{"v1.0.0-9-gfe12ab0", "1.0.0+9.gfe12ab0"},
	{"v1.0.0-10-g0012ab0", "1.0.0+10.g0012ab0"},
	{"1.0.1", "1.0.1"},
}

func TestPackageVersion(t *testing.T) {
	at := time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC)
	for _, v := range versions {
		if got, err := packageVersion(v.described, at); got != v.want || err != nil {
			t.Errorf("%s: got %q, %v; want %q", v.described, got, err, v.want)
		}
	}
	for _, bad := range []string{"1.0 beta", "../1.0", "1.0_1"} {
		if got, err := packageVersion(bad, at); err == nil {
			t.Errorf("%q was accepted as %q", bad, got)
		}
	}
}

func TestServiceKeepsItsStateWhereItMayWrite(t *testing.T) {
	text, err := serviceConfiguration()
	if err != nil {
		t.Fatal(err)
	}
	c, err := config.Parse("/"+conffile, text)
	if err != nil || c.StateDir != "/var/lib/isigw" {
		t.Fatalf("got %+v, %v", c, err)
	}
}
