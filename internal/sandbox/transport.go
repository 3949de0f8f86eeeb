package sandbox

import (
	"bytes"
	"cmp"
	"crypto/tls"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
)

// Transport serves a handler in-process, with no socket. As on a real connection, an aborted
// handler gives io.EOF, and a body shorter than its Content-Length ends in io.ErrUnexpectedEOF.
func Transport(h http.Handler) http.RoundTripper { return transport{h} }

type transport struct{ handler http.Handler }

func (t transport) RoundTrip(sent *http.Request) (*http.Response, error) {
	if sent.Body != nil {
		defer sent.Body.Close()
	}
	if err := sent.Context().Err(); err != nil {
		return nil, err
	}
	received, err := asReceived(sent)
	if err != nil {
		return nil, err
	}
	w := newRecorder()
	finished := t.serve(w, received)
	if err := sent.Context().Err(); err != nil {
		return nil, err
	}
	if !finished {
		return nil, io.EOF
	}
	return w.response(sent), nil
}

// asReceived returns the request as a server would parse it off the wire.
func asReceived(sent *http.Request) (r *http.Request, err error) {
	r = sent.Clone(sent.Context())
	r.Method, r.Host, r.RequestURI = cmp.Or(sent.Method, http.MethodGet), cmp.Or(sent.Host, sent.URL.Host), sent.URL.RequestURI()
	if r.Body == nil {
		r.Body = http.NoBody
	}
	if sent.URL.Scheme == "https" {
		r.TLS = &tls.ConnectionState{}
	}
	r.URL, err = url.ParseRequestURI(r.RequestURI)
	return r, err
}

// serve lets any panic but an abort through, so that a bug is not mistaken for a fault.
func (t transport) serve(w http.ResponseWriter, r *http.Request) (finished bool) {
	defer func() {
		if cause := recover(); cause != nil && cause != any(http.ErrAbortHandler) {
			panic(cause)
		}
	}()
	t.handler.ServeHTTP(w, r)
	return true
}

// recorder is a ResponseWriter that keeps the reply.
type recorder struct {
	status int
	header http.Header
	body   bytes.Buffer
}

func newRecorder() *recorder { return &recorder{header: http.Header{}} }

func (w *recorder) Header() http.Header { return w.header }

func (w *recorder) WriteHeader(status int) { w.status = cmp.Or(w.status, status) }

func (w *recorder) Write(p []byte) (int, error) {
	w.WriteHeader(http.StatusOK)
	return w.body.Write(p)
}

func (w *recorder) response(to *http.Request) *http.Response {
	w.WriteHeader(http.StatusOK)
	length, err := strconv.Atoi(w.header.Get("Content-Length"))
	if err != nil {
		length = w.body.Len()
	}
	var body io.Reader = &w.body
	if to.Method == http.MethodHead {
		body = http.NoBody
	} else if w.body.Len() < length {
		body = io.MultiReader(body, brokenConnection{})
	}
	return &http.Response{
		Status: fmt.Sprintf("%d %s", w.status, http.StatusText(w.status)), StatusCode: w.status,
		Proto: "HTTP/1.1", ProtoMajor: 1, ProtoMinor: 1,
		Header: w.header, Body: io.NopCloser(body), ContentLength: int64(length), Request: to,
	}
}

type brokenConnection struct{}

func (brokenConnection) Read([]byte) (int, error) { return 0, io.ErrUnexpectedEOF }
