package brokertest

import (
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
)

// Cluster is three servers with JetStream, numbered 0 to 2.
type Cluster struct {
	URL string // of all nodes, separated by commas

	t       testing.TB
	options [3]*server.Options
	running [3]*server.Server
}

// NewCluster starts a cluster. Like a real one, it may still be electing its leader.
func NewCluster(t testing.TB) *Cluster {
	t.Helper()
	c := &Cluster{t: t}
	ports := freePorts(t, 2*len(c.options))
	var urls, routes []string
	for i := range c.options {
		urls = append(urls, fmt.Sprintf("nats://127.0.0.1:%d", ports[2*i]))
		routes = append(routes, fmt.Sprintf("nats://127.0.0.1:%d", ports[2*i+1]))
	}
	c.URL = strings.Join(urls, ",")
	for i := range c.options {
		c.options[i] = &server.Options{
			ServerName: fmt.Sprint("node-", i),
			Host:       "127.0.0.1",
			Port:       ports[2*i],
			Cluster:    server.ClusterOpts{Name: "test", Host: "127.0.0.1", Port: ports[2*i+1]},
			Routes:     server.RoutesFromStr(strings.Join(routes, ",")),
			JetStream:  true,
			StoreDir:   t.TempDir(),
			NoSigs:     true,
			NoLog:      true,
		}
		t.Cleanup(func() { c.Stop(i) })
		c.Start(i)
	}
	return c
}

// Start starts a stopped node again, on the same ports and store.
func (c *Cluster) Start(node int) {
	c.t.Helper()
	s, err := server.NewServer(c.options[node].Clone())
	if err != nil {
		c.t.Fatal(err)
	}
	c.running[node] = s
	s.Start()
	if !s.ReadyForConnections(patience) {
		c.t.Fatalf("node %d did not start", node)
	}
}

// Stop stops a node if it is running.
func (c *Cluster) Stop(node int) {
	if s := c.running[node]; s != nil {
		s.Shutdown()
		s.WaitForShutdown()
		c.running[node] = nil
	}
}

// Leader waits until a stream has a leader, and returns that node.
// The stream of a bucket is "KV_" and the bucket's name.
func (c *Cluster) Leader(stream string) (node int) {
	c.t.Helper()
	Eventually(c.t, stream+" has a leader", func() bool {
		node = slices.IndexFunc(c.running[:], func(s *server.Server) bool {
			return s != nil && s.JetStreamIsStreamLeader(server.DEFAULT_GLOBAL_ACCOUNT, stream)
		})
		return node >= 0
	})
	return node
}

// Connect returns a new connection to any node.
func (c *Cluster) Connect() *nats.Conn {
	c.t.Helper()
	return Connect(c.t, c.URL)
}

func freePorts(t testing.TB, n int) (ports []int) {
	t.Helper()
	for range n {
		l := listen(t)
		defer l.Close() // all stay open until the end, so that they differ
		ports = append(ports, l.Addr().(*net.TCPAddr).Port)
	}
	return ports
}
