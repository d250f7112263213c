package server

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

const certificatePoll = time.Second

// TLS holds the settings that encrypt the listeners.
type TLS struct {
	TLSCertFile     string   `name:"tls-cert-file" placeholder:"FILE" help:"A PEM certificate and its chain, which switches TLS on. It is read again when it changes, as are the next two."`
	TLSKeyFile      string   `name:"tls-key-file" placeholder:"FILE" help:"Its private key."`
	TLSClientCAFile string   `name:"tls-client-ca-file" placeholder:"FILE" help:"The authorities that callers' certificates must be from, which switches mutual TLS on."`
	TLSListeners    []string `name:"tls-listeners" placeholder:"NAME" help:"The listeners that speak TLS, of http, grpc, admin and ops. By default all."`
	MTLSListeners   []string `name:"mtls-listeners" placeholder:"NAME" help:"Those of them that require a caller's certificate. By default all."`
}

func (t *TLS) check(f *faults) {
	needsCert := t.TLSKeyFile != "" || t.TLSClientCAFile != ""
	f.require(t.TLSCertFile != "" || !needsCert, "TLS_CERT_FILE", "required with POSTERN_TLS_KEY_FILE and POSTERN_TLS_CLIENT_CA_FILE")
	f.require(t.TLSCertFile == "" || t.TLSKeyFile != "", "TLS_KEY_FILE", "required with POSTERN_TLS_CERT_FILE")
	// A listener that is named must never be left open.
	for _, name := range t.TLSListeners {
		f.require(t.covers(name), "TLS_LISTENERS", fmt.Sprintf("%q needs POSTERN_TLS_CERT_FILE, and must be http, grpc, admin or ops", name))
	}
	for _, name := range t.MTLSListeners {
		f.require(t.covers(name) && t.TLSClientCAFile != "", "MTLS_LISTENERS", fmt.Sprintf("%q must speak TLS, and needs POSTERN_TLS_CLIENT_CA_FILE", name))
	}
}

func (t *TLS) covers(listener string) bool {
	return t.TLSCertFile != "" && among(t.TLSListeners, listener)
}

func among(names []string, listener string) bool {
	return slices.Contains([]string{"http", "grpc", "admin", "ops"}, listener) && (len(names) == 0 || slices.Contains(names, listener))
}

// certificates are the latest that were whole.
type certificates struct {
	settings *TLS
	current  atomic.Pointer[keyMaterial]
	failing  prometheus.Gauge
	log      *slog.Logger
}

type keyMaterial struct {
	files   pemFiles
	own     tls.Certificate
	callers *x509.CertPool
}

// watchCertificates does nothing where TLS is off.
func (s *Server) watchCertificates(ctx context.Context, settings *TLS) error {
	s.certificates = &certificates{settings: settings, log: s.log}
	if settings.TLSCertFile == "" {
		return nil
	}
	c := s.certificates
	if err := c.load(); err != nil {
		return err
	}
	with := promauto.With(s.metrics)
	c.failing = with.NewGauge(prometheus.GaugeOpts{Name: "postern_tls_load_failing", Help: "1 while the TLS files do not load, and earlier ones serve."})
	with.NewGaugeFunc(prometheus.GaugeOpts{Name: "postern_tls_expiry_timestamp_seconds", Help: "When the certificate in use expires."},
		func() float64 { return float64(c.current.Load().own.Leaf.NotAfter.Unix()) })
	s.background(ctx, c.run)
	return nil
}

func (c *certificates) run(ctx context.Context) {
	wasFailing := false
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(certificatePoll):
		}
		err := c.load()
		if err == nil {
			c.failing.Set(0)
			wasFailing = false
			continue
		}
		if !wasFailing {
			c.log.Error("the TLS files did not load, so the earlier ones serve on", "error", err)
		}
		c.failing.Set(1)
		wasFailing = true
	}
}

// pemFiles is the content of the TLS files. That of a file which is not set is empty.
type pemFiles struct{ cert, key, clientCAs string }

func (t *TLS) readFiles() (pemFiles, error) {
	cert, err := readPEM("TLS_CERT_FILE", t.TLSCertFile)
	if err != nil {
		return pemFiles{}, err
	}
	key, err := readPEM("TLS_KEY_FILE", t.TLSKeyFile)
	if err != nil {
		return pemFiles{}, err
	}
	clientCAs, err := readPEM("TLS_CLIENT_CA_FILE", t.TLSClientCAFile)
	if err != nil {
		return pemFiles{}, err
	}
	return pemFiles{cert: cert, key: key, clientCAs: clientCAs}, nil
}

func readPEM(setting, file string) (string, error) {
	if file == "" {
		return "", nil
	}
	content, err := os.ReadFile(file)
	if err != nil {
		return "", badSetting(setting, err)
	}
	return string(content), nil
}

func (c *certificates) load() error {
	files, err := c.settings.readFiles()
	if err != nil {
		return err
	}
	if old := c.current.Load(); old != nil && old.files == files {
		return nil
	}
	own, err := tls.X509KeyPair([]byte(files.cert), []byte(files.key))
	if err != nil {
		return badSetting("TLS_CERT_FILE", err)
	}
	m := keyMaterial{files: files, own: own}
	if c.settings.TLSClientCAFile != "" {
		m.callers = x509.NewCertPool()
		if !m.callers.AppendCertsFromPEM([]byte(files.clientCAs)) {
			return badSetting("TLS_CLIENT_CA_FILE", errors.New("it has no certificate in PEM form"))
		}
	}
	c.current.Store(&m)
	c.log.Info("the TLS certificate is loaded", "expires", m.own.Leaf.NotAfter)
	return nil
}

// config is nil for a listener with no TLS.
func (c *certificates) config(listener, protocol string) *tls.Config {
	if !c.settings.covers(listener) {
		return nil
	}
	mutual := c.settings.TLSClientCAFile != "" && among(c.settings.MTLSListeners, listener)
	return &tls.Config{GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) {
		m := c.current.Load()
		// With no resumed sessions, a withdrawn authority opens no new connection.
		config := &tls.Config{MinVersion: tls.VersionTLS12, Certificates: []tls.Certificate{m.own}, NextProtos: []string{protocol}, SessionTicketsDisabled: true}
		if mutual {
			config.ClientAuth = tls.RequireAndVerifyClientCert
			config.ClientCAs = m.callers
		}
		return config, nil
	}}
}
