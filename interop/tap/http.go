package tap

import (
	"bufio"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/isigw/isigw/interop/capture"
	"github.com/isigw/isigw/interop/dissect"
)

// Path is where the admin address serves a hub.
const Path = "/tap"

const contentType = "application/x-pcapng"

// ServeHTTP streams the hub as pcapng without comments, so that all decoding is
// left to the client. The query may name peers, as in ?peer=west.
func (h *Hub) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	l, err := h.Listen(Options{Peers: r.URL.Query()["peer"]})
	if err != nil {
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
		return
	}
	defer l.Close()
	// A tap may pause for as long as it likes: it only misses messages.
	control := http.NewResponseController(w)
	_ = control.SetWriteDeadline(time.Time{}) // A writer that has no deadlines needs none lifted.
	w.Header().Set("Content-Type", contentType)

	// The buffer keeps the first error in writing, and Flush returns it.
	out := bufio.NewWriterSize(w, flushSize)
	writer, _ := capture.NewWriter(out)
	for r.Method != http.MethodHead && out.Flush() == nil && control.Flush() == nil {
		frames, err := l.Next(r.Context())
		if err != nil {
			return
		}
		for _, f := range frames {
			_ = writer.Write(f, "")
		}
	}
}

// A Target is the admin address of a gateway.
type Target struct {
	Address string      // host and port
	Token   string      // or empty
	TLS     *tls.Config // or nil for plain HTTP
}

// A Stream is a tap on a running gateway.
type Stream struct {
	body   io.Closer
	reader *capture.Reader
}

// ErrEnded says that the gateway closed the tap, or was lost.
var ErrEnded = errors.New("the gateway ended the tap")

// Attach opens a tap on the named peers, or on all. Once it returns, every later
// message is in the stream or counted in a gap. The stream ends with ctx.
func Attach(ctx context.Context, t Target, peers ...string) (*Stream, error) {
	const patience = 10 * time.Second
	address := url.URL{Scheme: "http", Host: t.Address, Path: Path, RawQuery: url.Values{"peer": peers}.Encode()}
	if t.TLS != nil {
		address.Scheme = "https"
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address.String(), nil)
	if err != nil {
		return nil, err
	}
	if t.Token != "" {
		request.Header.Set("Authorization", "Bearer "+t.Token)
	}
	// A bare transport uses no proxy and follows no redirect, so the token goes nowhere else.
	transport := &http.Transport{
		DialContext:     (&net.Dialer{Timeout: patience}).DialContext,
		TLSClientConfig: t.TLS, TLSHandshakeTimeout: patience, ResponseHeaderTimeout: patience, DisableKeepAlives: true,
	}
	response, err := transport.RoundTrip(request)
	if err != nil {
		return nil, fmt.Errorf("cannot reach a gateway at the admin address %s: %w", t.Address, err)
	}
	s := &Stream{body: response.Body}
	if response.StatusCode != http.StatusOK || response.Header.Get("Content-Type") != contentType {
		text, _ := io.ReadAll(io.LimitReader(response.Body, 200))
		err = fmt.Errorf("%s gives no tap: %s", t.Address, dissect.Printable(response.Status+": "+strings.TrimSpace(string(text))))
	} else {
		s.reader, err = capture.NewReader(t.Address, response.Body)
	}
	if err != nil {
		return nil, errors.Join(err, response.Body.Close())
	}
	return s, nil
}

// Next waits for the next frame.
func (s *Stream) Next() (capture.Frame, error) {
	f, err := s.reader.Next()
	switch {
	case errors.Is(err, io.EOF):
		err = ErrEnded
	case err != nil:
		err = fmt.Errorf("%w: %w", ErrEnded, err)
	}
	return f, err
}

// Close detaches the tap.
func (s *Stream) Close() error { return s.body.Close() }
