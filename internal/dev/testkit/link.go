package testkit

import (
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// Link carries TCP connections on loopback to one server, and fails on demand.
type Link struct {
	Addr string

	mu     sync.Mutex
	conns  []net.Conn
	cut    bool
	silent atomic.Bool
	delay  atomic.Int64
}

// NewLink forwards to the target until the test ends.
func NewLink(t testing.TB, target string) *Link {
	t.Helper()
	listener := Must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))
	l := &Link{Addr: listener.Addr().String()}
	t.Cleanup(func() {
		listener.Close()
		l.Cut(true)
	})
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			far, err := new(net.Dialer).DialContext(t.Context(), "tcp", target)
			if err != nil {
				near.Close()
				continue
			}
			l.join(near, far)
		}
	}()
	return l
}

func (l *Link) join(near, far net.Conn) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.conns = append(l.conns, near, far)
	if l.cut {
		l.closeAll()
	}
	var lost atomic.Bool
	go l.carry(near, far, &lost)
	go l.carry(far, near, &lost)
}

// carry swallows all that follows on a connection once it has swallowed anything, as a peer that has vanished does.
func (l *Link) carry(from, to net.Conn, lost *atomic.Bool) {
	buffer := make([]byte, 32<<10)
	for {
		n, err := from.Read(buffer)
		if l.silent.Load() || lost.Load() {
			lost.Store(true)
			if err != nil {
				return
			}
			continue
		}
		time.Sleep(time.Duration(l.delay.Load()))
		_, writeErr := to.Write(buffer[:n]) // A read that fails may still have brought something.
		if err != nil || writeErr != nil {
			to.Close()
			return
		}
	}
}

// Cut closes every connection and each new one, or lets new ones through again.
func (l *Link) Cut(cut bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.cut = cut
	if cut {
		l.closeAll()
	}
}

// BlackHole swallows everything from now on, and closes nothing.
func (l *Link) BlackHole() { l.silent.Store(true) }

// Delay holds up all that passes, in each direction.
func (l *Link) Delay(d time.Duration) { l.delay.Store(int64(d)) }

// Heal ends every fault. A connection that was swallowed stays so.
func (l *Link) Heal() {
	l.Cut(false)
	l.Delay(0)
	l.silent.Store(false)
}

func (l *Link) closeAll() {
	for _, conn := range l.conns {
		conn.Close()
	}
	l.conns = nil
}
