package brokertest

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"testing"

	"github.com/isigw/isigw/internal/testkit"
)

const (
	roleVariable     = "BROKERTEST_ROLE"
	argumentVariable = "BROKERTEST_ARGUMENT"
)

// Child is a copy of the test program that plays a role, so that it can be killed.
type Child struct {
	t     testing.TB
	cmd   *exec.Cmd
	stdin io.Closer
	lines *bufio.Scanner
}

// Role defines what a child of the given name does. Call it from an init
// function: in such a child it never returns. The child ends when play returns,
// which it must do once stop is closed.
func Role[T any](name string, play func(argument T, stop <-chan struct{}) error) {
	if os.Getenv(roleVariable) != name {
		return
	}
	stop := make(chan struct{})
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin) // it ends with the parent, too
		close(stop)
	}()
	var argument T
	err := json.Unmarshal([]byte(os.Getenv(argumentVariable)), &argument)
	if err == nil {
		err = play(argument, stop)
	}
	if err != nil {
		fmt.Fprintf(os.Stderr, "%s: %v\n", name, err)
		os.Exit(1)
	}
	os.Exit(0)
}

// StartChild starts a child in a [Role]. The argument travels as JSON.
func StartChild(t testing.TB, role string, argument any) *Child {
	t.Helper()
	program, err := os.Executable()
	testkit.Check(t, err)
	data, err := json.Marshal(argument)
	testkit.Check(t, err)
	cmd := exec.Command(program, "-test.run=^$")
	cmd.Env = append(os.Environ(), roleVariable+"="+role, argumentVariable+"="+string(data))
	cmd.Stderr = os.Stderr
	stdin, err := cmd.StdinPipe()
	testkit.Check(t, err)
	stdout, err := cmd.StdoutPipe()
	testkit.Check(t, err)
	testkit.Check(t, cmd.Start())
	c := &Child{t: t, cmd: cmd, stdin: stdin, lines: bufio.NewScanner(stdout)}
	t.Cleanup(c.Kill)
	return c
}

// Line waits for the next line that the child prints.
func (c *Child) Line() string {
	c.t.Helper()
	if !c.lines.Scan() {
		c.t.Fatal("the child ended")
	}
	return c.lines.Text()
}

// Kill is kill -9. It does nothing to a child that has ended.
func (c *Child) Kill() {
	_ = c.cmd.Process.Kill()
	_ = c.cmd.Wait()
}

// Stop lets the child end in its own way.
func (c *Child) Stop() {
	_ = c.stdin.Close()
	_ = c.cmd.Wait()
}
