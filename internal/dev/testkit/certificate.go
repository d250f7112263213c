package testkit

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"net"
	"os"
	"time"
)

// NewCertificate signs itself, and is good for a server on loopback and for a client.
func NewCertificate() *tls.Certificate {
	key := Must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	template.Subject.CommonName = rand.Text()
	der := Must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))
	return &tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key, Leaf: Must(x509.ParseCertificate(der))}
}

// SaveCertificate writes it as PEM.
func SaveCertificate(file string, c *tls.Certificate) { savePEM(file, "CERTIFICATE", c.Leaf.Raw) }

// SaveKey writes its key as PEM.
func SaveKey(file string, c *tls.Certificate) {
	savePEM(file, "PRIVATE KEY", Must(x509.MarshalPKCS8PrivateKey(c.PrivateKey)))
}

func savePEM(file, kind string, der []byte) {
	Must(0, os.WriteFile(file, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o600))
}
