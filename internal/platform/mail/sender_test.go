package mail

import (
	"context"
	"net"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/wneessen/go-mail"

	"github.com/postern/postern/internal/dev/mailbox"
	"github.com/postern/postern/internal/dev/testkit"
)

func TestMailLeavesTheMachineOnlyUnderTLS(t *testing.T) {
	t.Parallel()
	box := testkit.Must(mailbox.Start(t.Context()))
	t.Cleanup(box.Close)
	from := testkit.Must(ParseFrom("Ça va <team@example.com>"))
	message := Message{ID: "1", To: "ann@example.com", Text: "secret", HTML: "secret"}

	// The name is not loopback's, though the connection goes to our own plain server.
	remote := testkit.Must(NewSender("smtp://user:password@mail.example.com", from))
	remote.options = append(remote.options, mail.WithDialContextFunc(func(ctx context.Context, network, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, network, strings.TrimPrefix(box.SMTPURL, "smtp://"))
	}))
	testkit.WantError(t, remote.Send(t.Context(), message), "does not offer TLS")

	selfSigned := httptest.NewTLSServer(nil)
	t.Cleanup(selfSigned.Close)
	testkit.WantError(t, testkit.Must(NewSender("smtps://"+selfSigned.Listener.Addr().String(), from)).Send(t.Context(), message), "not trusted")

	if err := testkit.Must(NewSender(box.SMTPURL, from)).Send(t.Context(), message); err != nil || len(box.Messages()) != 1 {
		t.Fatalf("on loopback: %v, with %d messages", err, len(box.Messages()))
	}
	if got := testkit.Must(box.Messages()[0].Header.AddressList("From"))[0]; *got != *from {
		t.Errorf("the sender is %v", got)
	}
}
