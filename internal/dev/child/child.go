// Package child runs programs that must not outlive this process, and must not run as root.
package child

import (
	"context"
	"net"
	"os"
	"os/exec"
	"runtime"
	"time"
)

const stopTimeout = 30 * time.Second

// Process is a running program.
type Process struct {
	cmd  *exec.Cmd
	done chan struct{}
	err  error
}

// Start runs cmd as the account, or as this user if that is nil. The program
// gets a process group of its own, so that Ctrl-C reaches it only when we say.
func Start(cmd *exec.Cmd, as *Account) (*Process, error) {
	cmd.SysProcAttr = attributes(as)
	p := &Process{cmd: cmd, done: make(chan struct{})}
	started := make(chan error)
	go func() {
		// Linux ends the child when the thread that started it ends, so that thread is kept.
		runtime.LockOSThread()
		defer close(p.done)
		err := cmd.Start()
		started <- err
		if err != nil {
			return
		}
		p.err = cmd.Wait()
	}()
	if err := <-started; err != nil {
		return nil, err
	}
	return p, nil
}

// PID is the program's process id.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Done is closed when the program has ended.
func (p *Process) Done() <-chan struct{} { return p.done }

// Ended reports whether the program has ended.
func (p *Process) Ended() bool {
	select {
	case <-p.done:
		return true
	default:
		return false
	}
}

// Wait returns how the program ended.
func (p *Process) Wait() error {
	<-p.done
	return p.err
}

// Stop signals the program and waits for it. One that will not end is killed.
func (p *Process) Stop(signal os.Signal) {
	if p.cmd.Process.Signal(signal) == nil {
		select {
		case <-p.done:
		case <-time.After(stopTimeout):
		}
	}
	_ = p.cmd.Process.Kill() // It fails when the program has ended, which is the aim.
	<-p.done
}

// FreePort finds a loopback port for a program that cannot pick its own.
func FreePort(ctx context.Context) (int, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return 0, err
	}
	addr, _ := listener.Addr().(*net.TCPAddr)
	return addr.Port, listener.Close()
}
