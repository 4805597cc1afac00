package config

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/isigw/isigw/internal/yamlnode"
	"github.com/isigw/isigw/tetra"
)

const (
	maxPeers   = 1000
	maxWarning = 10 * second
)

func (p *Peer) check(n *yamlnode.Node) {
	n.Require("name", "mni", "pisn", "role", "remote")
	checkName(n.Get("name"), p.Name)
	checkPISN(n.Get("pisn"), p.PISN)
	p.Link.check(n)
	between(n.Get("trunks"), p.Trunks, 1, 30000)
	checkAllow(n.Get("allow"), p.Allow)
	claims[tetra.MNI]{}.addAll(n.Get("guests"), p.Guests)
	between(n.Get("pre_emption_warning"), p.Warning, 0, maxWarning)
	checkPriorities(n.Get("retention"))
	checkPriorities(n.Get("priority_map"))
	p.Timers.check(n.Get("timers"))
	p.Limits.check(n.Get("limits"))
	p.Quirks.check(n.Get("quirks"))
}

// checkDistinct refuses whatever would leave it unclear which peer is meant.
func (c *Config) checkDistinct(root *yamlnode.Node) {
	if len(c.Peers) > maxPeers {
		root.Get("peers").Errorf("has %d peers, and the limit is %d", len(c.Peers), maxPeers)
		return
	}
	names, networks, pisns := claims[string]{}, claims[tetra.MNI]{}, claims[string]{}
	networks.add(root.Get("swmi").Get("mni"), c.SwMI.MNI)
	pisns.add(root.Get("swmi").Get("pisn"), c.SwMI.PISN)
	nodes := root.Get("peers").Items()
	for i, p := range c.Peers {
		names.add(nodes[i].Get("name"), strings.ToLower(p.Name))
		networks.add(nodes[i].Get("mni"), p.MNI)
		pisns.add(nodes[i].Get("pisn"), p.PISN)
	}
	var links []placedLink
	for i, p := range c.Peers {
		networks.addAll(nodes[i].Get("via"), p.Via)
		if link := (placedLink{p.Link, nodes[i]}); link.usable() && !slices.ContainsFunc(links, link.clashes) {
			links = append(links, link)
		}
	}
}

var (
	protocols  = []string{"isigc", "isiic", "isimm", "isisds", "isiss"}
	pduPattern = regexp.MustCompile(`^[a-z0-9]+(-[a-z0-9]+)*$`)
)

// allowable returns the names that may stand before the dot of a type.
func allowable() []string {
	names := slices.Clone(protocols)
	for service := range tetra.Service(maxService + 1) {
		if name := service.String(); name != strconv.Itoa(int(service)) {
			names = append(names, name)
		}
	}
	return names
}

const maxService = 63 // an SS type has 6 bits

// checkAllow rewrites each entry as types are spelt: in lower case, and with a
// service by its name where it has one.
func checkAllow(n *yamlnode.Node, allow []string) {
	if n.OK() && len(allow) == 0 {
		n.Errorf(`is empty: leave it out to allow everything, or set "drain: true" to take no new work`)
	}
	for i, entry := range allow {
		item := n.Items()[i]
		if strings.EqualFold(entry, "everything") || strings.EqualFold(entry, "all") {
			item.Errorf(`%q is not an entry: leave "allow" out to allow everything`, entry)
			continue
		}
		protocol, pdu, whole := strings.Cut(strings.ToLower(entry), ".")
		if number, err := strconv.ParseUint(protocol, 10, 64); err == nil {
			between(item, number, 0, maxService)
			protocol = tetra.Service(number).String()
		} else if known := allowable(); !slices.Contains(known, protocol) {
			item.Errorf("unknown protocol or service %q%s", protocol, yamlnode.Suggest(protocol, known))
		}
		if allow[i] = protocol; whole {
			allow[i] += "." + pdu
			if !pduPattern.MatchString(pdu) {
				item.Errorf("%q is not a type such as ppc.define; %q alone allows all of its types", entry, protocol)
			}
		}
	}
}

// checkPriorities checks a table whose keys and values are both 0 to 15.
func checkPriorities(n *yamlnode.Node) {
	for _, row := range n.Children {
		var value tetra.Priority
		row.Decode(&value)
		between(row, value, 0, tetra.Emergency)
		if key, err := strconv.Atoi(row.Key); err != nil || key > int(tetra.Emergency) {
			row.Errorf("%q is not a priority, 0 to 15", row.Key)
		}
	}
}

func (t *Timers) check(n *yamlnode.Node) {
	between(n.Get("t301"), t.T301, 0, hour)
	for _, timer := range []struct {
		key   string
		value Duration
	}{
		{"t303", t.T303}, {"t305", t.T305}, {"t308", t.T308}, {"t310", t.T310},
		{"t314", t.T314}, {"t316", t.T316}, {"t322", t.T322},
		{"ask", t.Ask}, {"serve", t.Serve}, {"setup", t.Setup},
	} {
		between(n.Get(timer.key), timer.value, 10*millisecond, hour)
	}
	between(n.Get("idle"), t.Idle, 10*millisecond, day)
	t.checkSCTP(n)
}

// checkSCTP also fills in the SCTP timers that are zero or not given. A default
// gives way to the timers that are.
func (t *Timers) checkSCTP(n *yamlnode.Node) {
	typed := func(key string, d, most Duration) Duration {
		if d != 0 {
			between(n.Get(key), d, millisecond, most)
		}
		if !n.Get(key).OK() {
			return 0
		}
		return d
	}
	least, initial, most := typed("rto_min", t.RTOMin, minute), typed("rto_initial", t.RTOInitial, minute), typed("rto_max", t.RTOMax, minute)
	usual := DefaultPeer().Timers
	t.RTOMax = cmp.Or(most, max(usual.RTOMax, least, initial))
	t.RTOMin = cmp.Or(least, min(usual.RTOMin, cmp.Or(initial, t.RTOMax)))
	t.RTOInitial = cmp.Or(initial, min(max(usual.RTOInitial, t.RTOMin), t.RTOMax))
	t.SACKDelay = cmp.Or(typed("sack_delay", t.SACKDelay, 500*millisecond), usual.SACKDelay) // RFC 9260, 6.2
	if ordered(n, "rto_min", t.RTOMin, "rto_max", t.RTOMax); t.RTOMin <= t.RTOMax {
		ordered(n, "rto_min", t.RTOMin, "rto_initial", t.RTOInitial)
		ordered(n, "rto_initial", t.RTOInitial, "rto_max", t.RTOMax)
	}
}

func (l *Limits) check(n *yamlnode.Node) {
	between(n.Get("connections"), l.Connections, 1, 2000)
	between(n.Get("pending"), l.Pending, 1, 1_000_000)
	between(n.Get("rate"), l.Rate, 1, 10_000_000)
}

func (q *Quirks) check(n *yamlnode.Node) {
	between(n.Get("segment_size"), q.SegmentSize, 64, 8192)

	n = n.Get("error_codes")
	codes := yamlnode.Leaves(q.ErrorCodes)
	for _, code := range codes {
		between(n.Get(code.Path), code.Value.(int), 0, 32767)
		for _, other := range codes {
			if other.Path != code.Path && other.Value == code.Value && n.Get(code.Path).OK() && !spoilt(n.Get(other.Path)) {
				n.Get(code.Path).Errorf("%d is also the code of %s", code.Value, other.Path)
			}
		}
	}
}
