package e2e

import (
	"cmp"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	health "google.golang.org/grpc/health/grpc_health_v1"

	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/server"
)

// newCertificate signs itself, and is good for a server on loopback and for a client.
func newCertificate() *tls.Certificate {
	key := testkit.Must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	template.Subject.CommonName = rand.Text()
	der := testkit.Must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))
	return &tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key, Leaf: testkit.Must(x509.ParseCertificate(der))}
}

func savePEM(file, kind string, der []byte) {
	testkit.Must(0, os.WriteFile(file, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o600))
}

// answering lists the listeners that answer a new connection. With no certificate to trust, it speaks plainly.
func (w *world) answering(trusted, own *tls.Certificate) string {
	scheme, config, security := "http://", &tls.Config{RootCAs: x509.NewCertPool()}, insecure.NewCredentials()
	if trusted != nil {
		config.RootCAs.AddCert(trusted.Leaf)
		config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
			return cmp.Or(own, &tls.Certificate{}), nil
		}
		scheme, security = "https://", credentials.NewTLS(config)
	}
	var names []string
	client := http.Client{Transport: &http.Transport{TLSClientConfig: config, DisableKeepAlives: true}}
	for name, target := range map[string]string{"http": w.HTTPAddr + "/healthz", "ops": w.OpsAddr + "/healthz", "admin": w.AdminAddr + "/openapi.json"} {
		if response, err := client.Do(testkit.Must(http.NewRequestWithContext(w.t.Context(), http.MethodGet, scheme+target, nil))); err == nil {
			if response.Body.Close(); response.StatusCode == http.StatusOK {
				names = append(names, name)
			}
		}
	}
	conn := testkit.Must(grpc.NewClient(w.GRPCAddr, grpc.WithTransportCredentials(security)))
	defer conn.Close()
	if _, err := health.NewHealthClient(conn).Check(w.t.Context(), &health.HealthCheckRequest{}); err == nil {
		names = append(names, "grpc")
	}
	slices.Sort(names)
	return strings.Join(names, " ")
}

func TestTLSOnEveryListenerWithReload(t *testing.T) {
	t.Parallel()
	const all = "admin grpc http ops"
	dir, ours, caller, stranger := t.TempDir(), newCertificate(), newCertificate(), newCertificate()
	files := server.Defaults().TLS
	files.TLSCertFile, files.TLSKeyFile, files.TLSClientCAFile = filepath.Join(dir, "cert"), filepath.Join(dir, "key"), filepath.Join(dir, "ca")
	saveKey := func(c *tls.Certificate) {
		savePEM(files.TLSKeyFile, "PRIVATE KEY", testkit.Must(x509.MarshalPKCS8PrivateKey(c.PrivateKey)))
	}
	saveKey(ours)
	savePEM(files.TLSCertFile, "CERTIFICATE", ours.Leaf.Raw)
	savePEM(files.TLSClientCAFile, "CERTIFICATE", caller.Leaf.Raw)

	mutual := newWorld(t, func(s *server.Settings) { s.TLS, s.OpsAddr = files, anyPort })
	oneWay := mutual.replica(func(s *server.Settings) { s.TLSClientCAFile = "" })
	mixed := mutual.replica(func(s *server.Settings) {
		s.TLSListeners, s.MTLSListeners = []string{"http", "grpc", "admin"}, []string{"grpc"}
	})
	got := []string{
		mutual.answering(ours, caller), mutual.answering(ours, stranger), mutual.answering(ours, nil), mutual.answering(nil, nil),
		oneWay.answering(ours, nil), oneWay.answering(nil, nil), mixed.answering(ours, nil), mixed.answering(nil, nil),
	}
	if want := []string{all, "", "", "", all, "", "admin http", "ops"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if got := mutual.Services.Invites.PublicURL; !strings.HasPrefix(got, "https://") {
		t.Errorf("links begin with %s", got)
	}

	// Half a renewal leaves the old certificate in use.
	renewed := newCertificate()
	saveKey(renewed)
	testkit.Eventually(t, "the failure shows", func() bool {
		return strings.Contains(string(mixed.send(http.MethodGet, "http://"+mixed.OpsAddr+"/metrics", "", nil).body), "\npostern_tls_load_failing 1")
	})
	if got := mixed.answering(ours, caller); got != "admin grpc http" {
		t.Errorf("meanwhile, %q answer", got)
	}
	_, err := server.Start(t.Context(), mutual.settings, slog.New(slog.DiscardHandler), time.Now)
	testkit.WantError(t, err, "POSTERN_TLS_CERT_FILE")
	savePEM(files.TLSCertFile, "CERTIFICATE", renewed.Leaf.Raw)
	savePEM(files.TLSClientCAFile, "CERTIFICATE", stranger.Leaf.Raw)
	testkit.Eventually(t, "the new files are in use", func() bool { return mutual.answering(renewed, stranger) == all })
	if got := mutual.answering(renewed, caller); got != "" {
		t.Errorf("%q still take the withdrawn authority", got)
	}
}
