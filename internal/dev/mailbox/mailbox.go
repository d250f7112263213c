// Package mailbox is a real SMTP server on loopback that keeps what it gets, and shows it on a page.
package mailbox

import (
	"bytes"
	"context"
	"io"
	"mime"
	"mime/multipart"
	"net"
	"net/http"
	"net/mail"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/emersion/go-smtp"
)

// Message is a mail as a mail program would show it.
type Message struct {
	To         []string // of the envelope
	Header     mail.Header
	Subject    string
	Text, HTML string
	At         time.Time
}

// Mailbox is a running server.
type Mailbox struct {
	// SMTPURL is where to send, and PageURL where to read.
	SMTPURL, PageURL string

	smtp *smtp.Server
	page *http.Server

	mu       sync.Mutex
	messages []Message
	screen   func(Message) error
}

// Start serves both on free loopback ports.
func Start(ctx context.Context) (*Mailbox, error) {
	var listeners [2]net.Listener
	for i := range listeners {
		var err error
		if listeners[i], err = new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0"); err != nil {
			return nil, err
		}
	}
	m := &Mailbox{SMTPURL: "smtp://" + listeners[0].Addr().String(), PageURL: "http://" + listeners[1].Addr().String() + "/"}
	m.smtp = smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return &session{box: m}, nil }))
	m.smtp.Domain = "localhost"
	m.smtp.MaxMessageBytes = 1 << 20
	m.smtp.ReadTimeout = time.Minute
	m.page = &http.Server{Handler: m.pages(), ReadHeaderTimeout: 5 * time.Second}
	// Both return when Close is called.
	go func() { _ = m.smtp.Serve(listeners[0]) }()
	go func() { _ = m.page.Serve(listeners[1]) }()
	return m, nil
}

// Close stops both.
func (m *Mailbox) Close() {
	m.smtp.Close()
	m.page.Close()
}

// Messages returns what has arrived, oldest first.
func (m *Mailbox) Messages() []Message {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Clone(m.messages)
}

// Intercept has fn see each message first. Its error is the server's refusal.
func (m *Mailbox) Intercept(fn func(Message) error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.screen = fn
}

type session struct {
	box *Mailbox
	to  []string
}

func (*session) Mail(string, *smtp.MailOptions) error { return nil }
func (*session) Logout() error                        { return nil }
func (s *session) Reset()                             { s.to = nil }

func (s *session) Rcpt(to string, _ *smtp.RcptOptions) error {
	s.to = append(s.to, to)
	return nil
}

func (s *session) Data(r io.Reader) error {
	raw, err := io.ReadAll(r)
	if err != nil {
		return err
	}
	message, err := parse(raw)
	if err != nil {
		return err
	}
	message.To = s.to
	message.At = time.Now()
	s.box.mu.Lock()
	screen := s.box.screen
	s.box.mu.Unlock()
	if screen != nil {
		if err := screen(message); err != nil {
			return err
		}
	}
	s.box.mu.Lock()
	defer s.box.mu.Unlock()
	s.box.messages = append(s.box.messages, message)
	return nil
}

func parse(raw []byte) (Message, error) {
	parsed, err := mail.ReadMessage(bytes.NewReader(raw))
	if err != nil {
		return Message{}, err
	}
	m := Message{Header: parsed.Header}
	if m.Subject, err = new(mime.WordDecoder).DecodeHeader(m.Header.Get("Subject")); err != nil {
		return Message{}, err
	}
	_, options, err := mime.ParseMediaType(m.Header.Get("Content-Type"))
	if err != nil {
		return Message{}, err
	}
	parts := multipart.NewReader(parsed.Body, options["boundary"])
	for {
		part, err := parts.NextPart()
		if err == io.EOF { //nolint:errorlint // A wrapped one means a mail cut short.
			return m, nil
		}
		if err != nil {
			return Message{}, err
		}
		body, err := io.ReadAll(part)
		if err != nil {
			return Message{}, err
		}
		text := strings.ReplaceAll(string(body), "\r\n", "\n")
		if strings.HasPrefix(part.Header.Get("Content-Type"), "text/html") {
			m.HTML = text
		} else {
			m.Text = text
		}
	}
}
