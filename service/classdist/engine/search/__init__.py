"""The search for the n0 and γ whose curve lies closest to a table.

**The paper's loop.** For each of 1,999 values of z = exp(−γ) and each n0 from 1 to 200, the paper
writes out the model's curve p over the table's m ranks, and measures its distance from the sorted
shares d. At each z a rule picks one n0, and the z with the lowest error wins. That is 400,000
curves for every table. This package finds the same answer in under a millisecond, by four steps.

1. **No curve is written out** (`family`). The squared error is ‖p‖² − 2 p·d + ‖d‖². The first term
   does not depend on the table, so it is computed once for each length m, and cached. The second,
   summed by parts, is a product with the matrix 1/(n0 + k)², which is the same for every z. So one
   matrix product does the paper's inner loop over n0, for several z at a time.

2. **Few values of z are computed** (`panels`). The γ axis is cut into 85 stretches, the *panels*.
   The error is so smooth within one that its values at 12 points, the *nodes*, give it everywhere
   else to about 14 digits. The values of z that a search looks at, such as the paper's 1,999, are
   called *stops*, and are read off by interpolation.

3. **Most panels are never opened** (`surface`). A `Surface` is one table's squared error over all
   γ and n0. From the curves at a panel's two edges, and from how far the curves between them can
   bulge, it gives an error that nothing in the panel gets below.

4. **The most promising panel goes first** (`single`). The search opens panels in the order of
   those bounds, applies the paper's rule for n0 at their stops (`choose_n0`), and ends when no
   panel that is left can win. This does the paper's outer loop over z. A local search would not do,
   because the error has several minima, and jumps wherever the rule changes n0. Candidates that
   interpolation cannot tell apart are settled by their exact errors.

The method `grid` is `best_stop` on the paper's stops. `refined` adds stops beyond the paper's range
and then zooms in between the best one's neighbours. `least_squares` has no stops and no rule, and
takes the minimum of each n0's interpolating series.

`bulk` does step 4 for hundreds of short tables at once, as a bootstrap needs. `error_curves` reads
the paper's plots of the error against z and n0 off the same surface. `likelihood` serves the method
`max_likelihood`, with pieces and bounds of its own. `engine.fitting` is the way in, and
`benchmarks/literal.py` is the paper's loop, which the tests compare the answers with.
"""
