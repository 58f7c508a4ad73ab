procedure Abs(x: int) returns (y: int) ensures y >= 0;
{
  if (x < 0) { y := 0 - x; } else { y := x; }
}

// It fails for x = 0 alone.
procedure Wrong(x: int) returns (y: int) ensures y > 0;
{
  if (x < 0) { y := 0 - x; } else { y := x; }
}

function f(int): int;
axiom (forall k: int :: {f(k)} f(k) > f(k + 1));

procedure {:rlimit 1} Limited(x: int) ensures f(x) > f(x + 900);
{
}
