package eventlog

import (
	"bytes"
	"strconv"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/isigw/isigw/internal/broker"
)

var benchJSON = bytes.Repeat([]byte("x"), 300)

// embedded opens a log as a lone gateway does. The figures include the server's work.
func embedded(b *testing.B) *Log {
	s, err := broker.Serve(broker.ServerConfig{Listen: "127.0.0.1:0", StoreDir: b.TempDir()})
	check(b, err)
	b.Cleanup(s.Close)
	nc, err := s.Connect("bench", nil)
	check(b, err)
	b.Cleanup(nc.Close)
	b.ReportAllocs()
	return open(b, nc, Config{})
}

// BenchmarkWriter stores and announces events, with a backlog of at most a window.
func BenchmarkWriter(b *testing.B) {
	for _, window := range []int{1, 2048} {
		b.Run("window="+strconv.Itoa(window), func(b *testing.B) {
			p := west(b, embedded(b))
			b.ResetTimer()
			for i := range b.N {
				p.Append(Event{Type: talker, ID: strconv.Itoa(i), Seq: uint64(i + 1), JSON: benchJSON})
				if p.Backlog() >= window {
					<-p.Drained(window / 2)
				}
			}
			<-p.Drained(0)
		})
	}
}

// BenchmarkPublishAsync is the client library's own way to store the same events. It announces none.
func BenchmarkPublishAsync(b *testing.B) {
	l := embedded(b)
	b.ResetTimer()
	for i := range b.N {
		_, err := l.js.PublishAsync("isi.store.west."+talker, benchJSON, jetstream.WithMsgID(strconv.Itoa(i)), jetstream.WithStallWait(time.Minute))
		check(b, err)
	}
	<-l.js.PublishAsyncComplete()
}
