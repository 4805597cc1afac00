package config

import (
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/isigw/isigw/internal/yamlnode"
)

// Off reports whether nothing is to be served on an admin address.
func (a Admin) Off() bool { return a.Listen == "off" }

func (a *Admin) check(n *yamlnode.Node, bus Bus) {
	a.Access.check(n)
	if a.TLS.CA != "" {
		n.Get("tls").Get("ca").Errorf("applies to the bus; the admin address knows its clients by their token")
	}
	if slices.Contains([]string{"off", "false", "no"}, strings.ToLower(a.Listen)) {
		a.Listen = "off"
		return
	}
	addr := a.checkServer(n, &a.Listen, adminPort)
	if busAddr, err := netip.ParseAddrPort(bus.Listen); err == nil && sameSocket(addr, busAddr) {
		n.Get("listen").Errorf("%s is already used by bus.listen", addr)
	}
}

func (b *Bus) check(n *yamlnode.Node) {
	b.Access.check(n)
	checkName(n.Get("prefix"), b.Prefix)
	oneOf(n.Get("sync"), &b.Sync, "interval", "always")
	between(n.Get("replicas"), b.Replicas, 0, 5)
	events := n.Get("events")
	between(events.Get("max_age"), b.Events.MaxAge, second, 3650*day)
	between(events.Get("max_bytes"), b.Events.MaxBytes, 64*kiB, 16*tiB)
	between(events.Get("buffer"), b.Events.Buffer, 16, 1<<24)

	switch {
	case given(n.Get("url")) && given(n.Get("listen")):
		n.Get("url").Errorf("give listen for an embedded server or url for an existing one, not both")
	case given(n.Get("url")):
		b.Listen = ""
		b.checkExisting(n)
	default:
		b.checkEmbedded(n)
	}
}

func (b *Bus) checkEmbedded(n *yamlnode.Node) {
	b.checkServer(n, &b.Listen, busPort)
	if b.Replicas > 1 {
		n.Get("replicas").Errorf("the embedded server is one replica; more need the url of a cluster")
	}
	if b.Credentials != "" {
		n.Get("credentials").Errorf("needs url; the embedded server takes token_file or token_env")
	}
}

// checkExisting never quotes the URL, which may hold a secret.
func (b *Bus) checkExisting(n *yamlnode.Node) {
	if b.Sync == "always" {
		n.Get("sync").Errorf("applies to the embedded server; set sync_interval on an existing one")
	}
	if b.Credentials != "" && b.hasToken() {
		n.Get("credentials").Errorf("give a credentials file or a token, not both")
	}
	at := n.Get("url")
	if strings.ContainsAny(b.URL, "@?") {
		at.Errorf("must not hold a user, password or token; use credentials, token_file or token_env")
	}
	servers := strings.Split(b.URL, ",")
	for i, server := range servers {
		u := parseServer(server)
		if u == nil {
			at.Errorf("is not a URL such as tls://nats.example:4222, or several with commas between")
			return
		}
		servers[i] = u.String()
		encrypted := u.Scheme == "tls" || u.Scheme == "wss" || b.TLS != TLS{}
		if !loopback(u.Hostname()) && !b.Insecure && (!encrypted || !b.hasToken() && b.Credentials == "") {
			at.Errorf(`is beyond loopback, so it needs TLS (tls:// or tls.ca) and credentials, token_file or token_env; or "insecure: true"`)
		}
	}
	b.URL = strings.Join(servers, ",")
}

// parseServer returns nil unless text names a NATS server.
func parseServer(text string) *url.URL {
	if text = strings.TrimSpace(text); !strings.Contains(text, "://") {
		text = "nats://" + text
	}
	u, err := url.Parse(text)
	if err != nil || u.Hostname() == "" || !slices.Contains([]string{"nats", "tls", "ws", "wss"}, u.Scheme) {
		return nil
	}
	if _, err := parseAddress(":" + u.Port()); u.Port() != "" && err != nil {
		return nil
	}
	return u
}

func loopback(host string) bool {
	addr, err := parseAddress(host)
	return err == nil && addr.Addr().IsLoopback()
}

func (a *Access) hasToken() bool { return a.TokenFile != "" || a.TokenEnv != "" }

var variablePattern = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_]*$`)

func (a *Access) check(n *yamlnode.Node) {
	switch env := n.Get("token_env"); {
	case a.TokenEnv != "" && a.TokenFile != "":
		env.Errorf("give token_file or token_env, not both")
	case env.OK() && !variablePattern.MatchString(a.TokenEnv):
		env.Errorf("needs the name of an environment variable, with no $, and not the token itself")
	}
	if (a.TLS.Cert == "") != (a.TLS.Key == "") {
		n.Get("tls").Require("cert", "key")
	}
}

// checkServer checks an address that we listen on, and how it is guarded.
func (a *Access) checkServer(n *yamlnode.Node, listen *string, usualPort uint16) netip.AddrPort {
	addr, err := parseAddress(*listen)
	if err != nil {
		n.Get("listen").Errorf("%v", err)
		return addr
	}
	if !hasPort(*listen) {
		addr = netip.AddrPortFrom(addr.Addr(), usualPort)
	}
	*listen = addr.String()
	if n.Get("tls").Get("ca").OK() && a.TLS.Cert == "" && a.TLS.Key == "" {
		n.Get("tls").Require("cert", "key")
	}
	if !addr.Addr().IsLoopback() && !a.Insecure && (a.TLS.Cert == "" || !a.hasToken()) {
		n.Get("listen").Errorf(`%s is beyond loopback, so it needs tls (cert and key) and token_file or token_env; or "insecure: true"`, addr)
	}
	return addr
}
