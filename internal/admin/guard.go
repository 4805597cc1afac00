package admin

import (
	"crypto/sha256"
	"crypto/subtle"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
)

// guard lets a request through if it has the token. Where there is none, it
// refuses what a web page could make a browser ask.
func (s *Server) guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Cache-Control", "no-store")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		switch {
		case s.config.Token == "" && !literal(r.Host):
			http.Error(w, "without a token, the admin address answers only to localhost and to IP addresses", http.StatusForbidden)
		case s.config.Token != "" && !same(offered(r), s.config.Token):
			w.Header().Set("WWW-Authenticate", `Basic realm="isigw: any user name, and the token as password", charset="UTF-8"`)
			http.Error(w, "the admin token is missing or wrong", http.StatusUnauthorized)
		case r.Header.Get("Sec-Fetch-Site") == "cross-site" && r.URL.Path != "/":
			// It could not read the answer, but it could use up the taps.
			http.Error(w, "another site may only link to the console", http.StatusForbidden)
		default:
			next.ServeHTTP(w, r)
		}
	})
}

// literal reports whether a Host header is one that DNS rebinding cannot produce.
func literal(host string) bool {
	name := (&url.URL{Host: host}).Hostname()
	_, err := netip.ParseAddr(name)
	return err == nil || strings.EqualFold(name, "localhost")
}

func offered(r *http.Request) string {
	if _, password, ok := r.BasicAuth(); ok {
		return password
	}
	if scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		return strings.TrimSpace(token)
	}
	return ""
}

// same takes a time that tells nothing of the token, not even its length.
func same(a, b string) bool {
	x, y := sha256.Sum256([]byte(a)), sha256.Sum256([]byte(b))
	return subtle.ConstantTimeCompare(x[:], y[:]) == 1
}
