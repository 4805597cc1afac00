// Package testkit holds what the tests of many packages need. It imports nothing
// else of the module, so any test can use it.
package testkit

import (
	"encoding/hex"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// patience is generous, for the sake of busy machines.
const patience = 60 * time.Second

// Eventually polls until a condition holds, and fails the test if it never does.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain: %s", what)
		}
	}
}

// Check ends the test on an error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Hex returns the bytes of hex in any spacing. It panics on anything else.
func Hex(text string) []byte {
	b, err := hex.DecodeString(strings.Join(strings.Fields(text), ""))
	if err != nil {
		panic(err)
	}
	return b
}

// Vectors reads a file of third-party vectors from the folder $ISIGW_VECTORS. It
// skips the test where that is not set.
func Vectors(t testing.TB, file string) []byte {
	t.Helper()
	dir := os.Getenv("ISIGW_VECTORS")
	if dir == "" {
		t.Skip("set ISIGW_VECTORS to the folder that holds " + file)
	}
	data, err := os.ReadFile(filepath.Join(dir, file))
	Check(t, err)
	return data
}
