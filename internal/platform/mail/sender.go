package mail

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	netmail "net/mail"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/wneessen/go-mail"
)

const sendTimeout = 20 * time.Second

// Message is one mail to one person.
type Message struct {
	// ID is the same for every attempt at one mail, so that a mailbox can drop a repeat.
	ID                    string
	To, Subject, Language string
	Text, HTML            string
}

// Sender sends through one SMTP server.
type Sender struct {
	host    string
	options []mail.Option
	from    *netmail.Address
}

// ParseFrom reads the sender's address, which may have a name.
func ParseFrom(text string) (*netmail.Address, error) {
	from, err := netmail.ParseAddress(text)
	if err != nil {
		return nil, errors.New("write an address, such as Acme <team@example.com>")
	}
	return from, nil
}

// NewSender takes smtps:// for TLS from the start, and smtp:// for STARTTLS, which only loopback may lack.
func NewSender(serverURL string, from *netmail.Address) (*Sender, error) {
	u, err := url.Parse(serverURL)
	if err != nil || !isServerURL(u) {
		return nil, errors.New("write smtp://user:password@host:587 or smtps://user:password@host:465, with special characters percent-encoded")
	}
	s := &Sender{host: u.Hostname(), from: from}
	addr, _ := netip.ParseAddr(s.host) // A name gives the zero address, which is not loopback.
	policy := mail.TLSMandatory
	login := mail.SMTPAuthAutoDiscover
	port := "587"
	switch {
	case u.Scheme == "smtps":
		s.options = append(s.options, mail.WithSSL())
		port = "465"
	case s.host == "localhost" || addr.IsLoopback():
		policy = mail.NoTLS
		login = mail.SMTPAuthPlainNoEnc
	}
	number, _ := strconv.Atoi(cmp.Or(u.Port(), port)) // WithPort checks it.
	s.options = append(s.options, mail.WithTLSPolicy(policy), mail.WithPort(number), mail.WithTimeout(sendTimeout))
	if u.User != nil {
		password, _ := u.User.Password()
		s.options = append(s.options, mail.WithSMTPAuth(login), mail.WithUsername(u.User.Username()), mail.WithPassword(password))
	}
	if _, err := mail.NewClient(s.host, s.options...); err != nil {
		return nil, err
	}
	return s, nil
}

func isServerURL(u *url.URL) bool {
	isSMTP := u.Scheme == "smtp" || u.Scheme == "smtps"
	endsAtPort := strings.Trim(u.Path, "/") == "" && u.RawQuery == "" && u.Fragment == ""
	return isSMTP && u.Hostname() != "" && endsAtPort
}

// Error is a mail that was not sent. It never quotes the server, which would quote the address.
type Error struct {
	// Permanent says that the server refused this mail for good.
	Permanent bool
	text      string
}

func (e *Error) Error() string { return e.text }

// Send delivers a message to the server.
func (s *Sender) Send(ctx context.Context, m Message) error {
	msg, err := s.compose(m)
	if err != nil {
		return &Error{Permanent: true, text: "the address cannot be mailed"}
	}
	client, err := s.dial(ctx)
	if err != nil {
		return &Error{text: "the mail server could not be used: " + cause(err)}
	}
	defer client.Close()
	if err := client.Send(msg); err != nil && !msg.IsDelivered() {
		return sendFailure(err)
	}
	return nil
}

func (s *Sender) compose(m Message) (*mail.Msg, error) {
	msg := mail.NewMsg(mail.WithNoDefaultUserAgent())
	if err := msg.From(s.from.String()); err != nil {
		return nil, err
	}
	if err := msg.To(m.To); err != nil {
		return nil, err
	}
	_, domain, _ := strings.Cut(s.from.Address, "@")
	msg.SetMessageIDWithValue(m.ID + "@" + domain)
	msg.Subject(strings.Join(strings.Fields(m.Subject), " "))
	msg.SetGenHeader("Content-Language", m.Language)
	msg.SetGenHeader("Auto-Submitted", "auto-generated")
	msg.SetBodyString(mail.TypeTextPlain, m.Text)
	msg.AddAlternativeString(mail.TypeTextHTML, m.HTML)
	return msg, nil
}

func sendFailure(err error) *Error {
	refusal, ok := errors.AsType[*mail.SendError](err)
	if !ok || refusal.ErrorCode() == 0 {
		return &Error{text: "the mail server hung up, or did not answer in time"}
	}
	// A refused sender is the operator's to fix, so that is worth another try.
	permanent := !refusal.IsTemp() && refusal.Reason != mail.ErrSMTPMailFrom
	text := fmt.Sprintf("the mail server answered %d %s", refusal.ErrorCode(), refusal.EnhancedStatusCode())
	return &Error{Permanent: permanent, text: strings.TrimSpace(text)}
}

// Check connects and logs in, and sends nothing.
func (s *Sender) Check(ctx context.Context) error {
	client, err := s.dial(ctx)
	if err != nil {
		return fmt.Errorf("%s (%w)", cause(err), err)
	}
	return client.Close()
}

func (s *Sender) dial(ctx context.Context) (*mail.Client, error) {
	client, err := mail.NewClient(s.host, s.options...)
	if err != nil {
		return nil, err
	}
	if err := client.DialWithContext(ctx); err != nil {
		return nil, err
	}
	return client, nil
}

func cause(err error) string {
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	_, unreachable := errors.AsType[*net.OpError](err)
	text := err.Error()
	switch {
	case untrusted:
		return "its certificate is not trusted"
	case unreachable:
		return "it does not answer"
	case strings.Contains(text, "STARTTLS"):
		return "it does not offer TLS"
	case strings.Contains(text, "AUTH"):
		return "it refused the login"
	default:
		return "it refused the connection"
	}
}
