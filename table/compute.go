package table

// Compute runs work that does not look for an Interrupt, such as a sort, and
// returns at once if there is one. The work then runs to its end unheeded, so it
// must use only memory that nobody else changes or, after an error, reads.
func (tx *Tx) Compute(work func()) error {
	if err := tx.Err(); err != nil {
		return err
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		work()
	}()
	return tx.await(done)
}

// await waits until done is closed, or there is an Interrupt.
func (tx *Tx) await(done <-chan struct{}) error {
	for tx.Err() == nil {
		select {
		case <-done:
			return nil
		case <-tx.wake:
		}
	}
	return tx.Err()
}
