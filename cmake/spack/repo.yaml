repo:
  namespace: lockstep
