//go:build linux

package main

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

const (
	inFlight  = 32
	fixedRate = 1000 // a second, which every contender can sustain
)

// contender is one server under one load.
type contender struct {
	name      string
	server    *process
	ask       asker
	questions []question
	// allowsAll marks the floor, whose every verdict is an allow.
	allowsAll bool
	// questionsPerRound is how many questions a round asks, where none may be asked twice. Otherwise rounds are timed.
	questionsPerRound int64

	asked     atomic.Int64
	cpu, rate []float64 // for each round: microseconds a decision, and decisions a second
	latencies []float64 // milliseconds, at the fixed rate
	peak      float64
}

func (c *contender) askNext(ctx context.Context) error {
	q := &c.questions[(c.asked.Add(1)-1)%int64(len(c.questions))]
	allowed, err := c.ask(ctx, q)
	if err != nil {
		return fmt.Errorf("%s: %w", c.name, err)
	}
	if allowed != (q.allow || c.allowsAll) {
		return fmt.Errorf("%s: the wrong verdict on %s %s: allow is %t", c.name, q.method, q.path, allowed)
	}
	return nil
}

// saturate keeps requests in flight until it has sent a number of them, or for a time.
func (c *contender) saturate(ctx context.Context, count int64, length time.Duration) error {
	var sent atomic.Int64
	end := time.Now().Add(length)
	workers, ctx := errgroup.WithContext(ctx)
	for range inFlight {
		workers.Go(func() error {
			for sent.Add(1) <= count && time.Now().Before(end) {
				if err := c.askNext(ctx); err != nil {
					return err
				}
			}
			return nil
		})
	}
	return workers.Wait()
}

func (c *contender) fullLoadRound(ctx context.Context, length time.Duration) error {
	count := int64(math.MaxInt64)
	if c.questionsPerRound > 0 {
		count = c.questionsPerRound
		length = time.Hour
	}
	before, err := c.server.cpu()
	if err != nil {
		return err
	}
	first := c.asked.Load()
	began := time.Now()
	if err := c.saturate(ctx, count, length); err != nil {
		return err
	}
	took := time.Since(began)
	decisions := float64(c.asked.Load() - first)
	after, err := c.server.cpu()
	if err != nil {
		return err
	}
	c.cpu = append(c.cpu, float64((after-before).Microseconds())/decisions)
	c.rate = append(c.rate, decisions/took.Seconds())
	return nil
}

// paced sends on a schedule, whether or not earlier requests have been answered, until it has sent count or ctx ends.
func (c *contender) paced(ctx context.Context, count int) ([]float64, error) {
	latencies := make([]float64, count)
	var requests errgroup.Group
	began := time.Now()
	for i := 0; i < count && ctx.Err() == nil; i++ {
		time.Sleep(time.Until(began.Add(time.Duration(i) * time.Second / fixedRate)))
		sent := time.Now()
		requests.Go(func() error {
			defer func() { latencies[i] = milliseconds(time.Since(sent)) }()
			return c.askNext(context.WithoutCancel(ctx))
		})
	}
	if err := requests.Wait(); err != nil {
		return nil, err
	}
	return latencies, nil
}

func milliseconds(d time.Duration) float64 { return d.Seconds() * 1000 }

func percentile(values []float64, p float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return sorted[max(int(math.Ceil(p/100*float64(len(sorted))))-1, 0)]
}

func median(values []float64) float64 { return percentile(values, 50) }
