package admin

import (
	"context"
	"log/slog"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/isigw/isigw/bus"
)

// maxLabelValues bounds the values of one label for one peer. The gateway's keys
// come from fixed sets that are smaller; any beyond it are summed as "other".
const maxLabelValues = 256

type metric struct {
	*prometheus.Desc
	kind prometheus.ValueType
}

func gauge(name, help string, labels ...string) metric {
	return metric{prometheus.NewDesc("isigw_"+name, help, labels, nil), prometheus.GaugeValue}
}

func counter(name, help string, labels ...string) metric {
	return metric{prometheus.NewDesc("isigw_"+name+"_total", help, labels, nil), prometheus.CounterValue}
}

var (
	info      = gauge("info", "Always 1. Names the gateway.", "version", "mni")
	ready     = gauge("ready", "1 if the gateway is on the bus and is not stopping.")
	storageOK = gauge("storage_ok", "0 while something keeps events from being stored.")
	unrouted  = counter("unrouted", "Requests refused before they reached a peer.", "code")

	peerInfo    = gauge("peer_info", "Always 1. Describes a peer.", "peer", "mni", "transport", "role")
	linkUp      = gauge("link_up", "1 if the link to the peer is up.", "peer")
	linkStandby = gauge("link_standby", "1 if this gateway does not hold the peer.", "peer")
	linkSince   = gauge("link_change_timestamp_seconds", "When the link last changed state.", "peer")
	drained     = gauge("drained", "1 if the peer is drained.", "peer")
	trunks      = gauge("channels", "Channels configured.", "peer")
	channels    = gauge("channels_in_use", "Channels held by calls.", "peer")
	connections = gauge("connections", "Open call-independent connections.", "peer")
	asking      = gauge("asking", "Our requests that wait for the peer.", "peer")
	serving     = gauge("serving", "The peer's requests that wait for a component.", "peer")
	backlog     = gauge("event_backlog", "Events that wait for the bus.", "peer")

	messages    = counter("messages", "PDUs sent and received.", "peer", "direction", "type")
	faults      = counter("errors", "Faults and refusals.", "peer", "cause")
	drops       = counter("drops", "What was shed or lost.", "peer", "cause")
	preEmptions = counter("pre_emptions", "Calls cleared by pre-emption, by the side that cleared them.", "peer", "side")
	answerTimes = prometheus.NewDesc("isigw_answer_seconds", "How long the peer took to answer, by the type asked.", []string{"peer", "type"}, nil)

	tapListeners   = gauge("tap_listeners", "Taps, consoles and recorders attached.")
	tapMissed      = counter("tap_missed", "Messages that a tap, console or recorder was too slow for.")
	recordFailures = counter("record_failures", "Messages that could not be written to the recording.")
)

func (s *Server) metrics() http.Handler {
	const maxScrapes = 8
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector{s}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{
		MaxRequestsInFlight: maxScrapes,
		ErrorHandling:       promhttp.ContinueOnError,
		ErrorLog:            slog.NewLogLogger(s.config.Log.Handler(), slog.LevelWarn),
	})
}

// collector turns one Status into metrics at each scrape, so signalling never
// touches Prometheus, and a peer that is removed leaves no series behind.
type collector struct{ server *Server }

// Describe sends nothing, which spares Start a call of Status.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(metrics chan<- prometheus.Metric) {
	out, status := scrape(metrics), c.server.status(context.Background())
	out.value(info, 1, status.Version, status.MNI.String())
	out.flag(ready, status.Ready)
	out.flag(storageOK, status.Storage == "")
	counts(out, unrouted, status.Unrouted)
	for i := range status.Peers {
		out.peer(&status.Peers[i])
	}
	stats := c.server.config.Tap.Stats()
	out.value(tapListeners, float64(stats.Listeners))
	out.value(tapMissed, float64(stats.Missed))
	out.value(recordFailures, float64(stats.RecordFailures))
}

type scrape chan<- prometheus.Metric

func (out scrape) peer(p *bus.PeerStatus) {
	out.value(peerInfo, 1, p.Name, p.MNI.String(), p.Transport, p.Role)
	out.flag(linkUp, p.Link == bus.Up, p.Name)
	out.flag(linkStandby, p.Link == bus.Standby, p.Name)
	out.flag(drained, p.Drained, p.Name)
	if !p.Since.IsZero() {
		out.value(linkSince, float64(p.Since.UnixMilli())/1000, p.Name)
	}
	for m, n := range map[metric]int{
		trunks: p.Trunks, channels: p.Channels, connections: p.Connections, asking: p.Asking, serving: p.Serving, backlog: p.Backlog,
	} {
		out.value(m, float64(n), p.Name)
	}
	counts(out, messages, p.Counters.Received, p.Name, "received")
	counts(out, messages, p.Counters.Sent, p.Name, "sent")
	counts(out, faults, p.Counters.Errors, p.Name)
	counts(out, drops, p.Counters.Drops, p.Name)
	// Both series exist from the start, so that increase() sees the first pre-emption.
	sides := map[bus.Side]uint64{bus.Local: 0, bus.Remote: 0}
	maps.Copy(sides, p.Counters.PreEmptions)
	counts(out, preEmptions, sides, p.Name)

	asked := slices.Sorted(maps.Keys(p.Counters.AnswerTimes))
	for _, pduType := range asked[:min(len(asked), maxLabelValues)] {
		h, buckets := p.Counters.AnswerTimes[pduType], map[float64]uint64{}
		for _, b := range h.Buckets {
			buckets[b.Seconds] = b.Count
		}
		out <- prometheus.MustNewConstHistogram(answerTimes, h.Count, h.Seconds, buckets, valid(p.Name, pduType)...)
	}
}

// counts sends one series for each key, which becomes the last label.
func counts[K ~string](out scrape, m metric, values map[K]uint64, labels ...string) {
	const other = "other"
	rest, named := uint64(0), 0
	for _, key := range slices.Sorted(maps.Keys(values)) {
		if key == other || named == maxLabelValues {
			rest += values[key]
			continue
		}
		named++
		out.value(m, float64(values[key]), append(labels, string(key))...)
	}
	if rest > 0 {
		out.value(m, float64(rest), append(labels, other)...)
	}
}

func (out scrape) value(m metric, v float64, labels ...string) {
	out <- prometheus.MustNewConstMetric(m.Desc, m.kind, v, valid(labels...)...)
}

func (out scrape) flag(m metric, set bool, labels ...string) {
	var v float64
	if set {
		v = 1
	}
	out.value(m, v, labels...)
}

// valid keeps a label that is not UTF-8 from making Prometheus panic.
func valid(labels ...string) []string {
	for i := range labels {
		labels[i] = strings.ToValidUTF8(labels[i], "?")
	}
	return labels
}
