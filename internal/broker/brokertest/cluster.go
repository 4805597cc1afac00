package brokertest

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/isigw/isigw/internal/testkit"
)

// Cluster is three servers with JetStream, numbered 0 to 2, each a process.
type Cluster struct {
	URL string // of all nodes, separated by commas

	t       testing.TB
	nodes   [3]node
	running [3]*Child
}

type node struct {
	Name, StoreDir, Routes string
	Port, RoutePort        int
}

func init() { Role("node", node.serve) }

func (n node) serve(stop <-chan struct{}) error {
	s, err := server.NewServer(&server.Options{
		ServerName: n.Name,
		Host:       "127.0.0.1",
		Port:       n.Port,
		Cluster:    server.ClusterOpts{Name: "test", Host: "127.0.0.1", Port: n.RoutePort},
		Routes:     server.RoutesFromStr(n.Routes),
		JetStream:  true,
		StoreDir:   n.StoreDir,
		NoSigs:     true,
	})
	if err != nil {
		return err
	}
	s.Start()
	if !s.ReadyForConnections(patience) {
		return errors.New(n.Name + " did not start")
	}
	fmt.Println("ready")
	<-stop
	s.Shutdown()
	return nil
}

// NewCluster starts a cluster. Like a real one, it may still be electing its leader.
func NewCluster(t testing.TB) *Cluster {
	t.Helper()
	c := &Cluster{t: t}
	ports := freePorts(t, 2*len(c.nodes))
	var urls, routes []string
	for i := range c.nodes {
		c.nodes[i] = node{Name: fmt.Sprint("node-", i), StoreDir: t.TempDir(), Port: ports[2*i], RoutePort: ports[2*i+1]}
		urls = append(urls, fmt.Sprint("nats://127.0.0.1:", c.nodes[i].Port))
		routes = append(routes, fmt.Sprint("nats://127.0.0.1:", c.nodes[i].RoutePort))
	}
	c.URL = strings.Join(urls, ",")
	for i := range c.nodes {
		c.nodes[i].Routes = strings.Join(routes, ",")
		c.Start(i)
	}
	return c
}

// Start starts a node that was stopped or killed, on the same ports and store.
func (c *Cluster) Start(node int) {
	c.t.Helper()
	c.running[node] = StartChild(c.t, "node", c.nodes[node])
	c.running[node].Line()
}

// Kill is kill -9 of a node. What it led has no leader for 4 to 9 s.
func (c *Cluster) Kill(node int) { c.running[node].Kill() }

// Leader waits until a stream has a leader, and returns that node.
// The stream of a bucket is "KV_" and the bucket's name.
func (c *Cluster) Leader(stream string) int {
	c.t.Helper()
	nc := c.Connect()
	defer nc.Close()
	js, err := jetstream.New(nc)
	testkit.Check(c.t, err)
	leader := -1
	testkit.Eventually(c.t, stream+" has a leader", func() bool {
		ctx, cancel := context.WithTimeout(context.Background(), time.Second)
		defer cancel()
		if s, err := js.Stream(ctx, stream); err == nil && s.CachedInfo().Cluster != nil {
			leader = slices.IndexFunc(c.nodes[:], func(n node) bool { return n.Name == s.CachedInfo().Cluster.Leader })
		}
		return leader >= 0
	})
	return leader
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
