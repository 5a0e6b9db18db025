package table

// A lasting lock outlives the transaction that takes it. It is a request like any
// other, so it waits, and is part of deadlocks, as they do.

type lastingLock struct {
	name string
	mode LockMode
}

// LockLasting is Lock for a lock that is held until it has been unlocked as many
// times as it was taken, or until the Tx is closed.
func (tx *Tx) LockLasting(name string, mode LockMode, wait bool) error {
	tx.store.waitMu.Lock()
	defer tx.store.waitMu.Unlock()
	key := lastingLock{name, mode}
	if tx.lasting[key] == 0 {
		if err := tx.acquire(tx.store.lockNamed(name), request{tx: tx, mode: mode, lasting: true}, wait); err != nil {
			return err
		}
	}
	if tx.lasting == nil {
		tx.lasting = map[lastingLock]int{}
	}
	tx.lasting[key]++
	return nil
}

// Unlock undoes one LockLasting, and reports whether there was one.
func (tx *Tx) Unlock(name string, mode LockMode) bool {
	key := lastingLock{name, mode}
	switch tx.lasting[key] {
	case 0:
		return false
	case 1:
		tx.releaseLasting(key)
	default:
		tx.lasting[key]--
	}
	return true
}

// UnlockAll gives up every lasting lock.
func (tx *Tx) UnlockAll() {
	for key := range tx.lasting {
		tx.releaseLasting(key)
	}
	tx.lasting = nil
}

func (tx *Tx) releaseLasting(key lastingLock) {
	delete(tx.lasting, key)
	tx.store.waitMu.Lock()
	defer tx.store.waitMu.Unlock()
	tx.store.locks[key.name].remove(request{tx: tx, mode: key.mode, granted: true, lasting: true})
	tx.wakeWaiters()
}
