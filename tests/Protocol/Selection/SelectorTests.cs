using CsCheck;

namespace EdgeFeedback.Protocol.Tests;

public class SelectorTests
{
    [Theory]
    [InlineData(IndexKind.PerBand, 0)]
    [InlineData(IndexKind.PerBand, 0.05)]
    [InlineData(IndexKind.Joint, 0)]
    [InlineData(IndexKind.Joint, 0.05)]
    public void The_choice_has_the_best_score_of_the_written_rule(IndexKind kind, double bitErrorRate)
    {
        Gen<double> gain = Gen.Double[-4, 3].Select(Math.Exp);
        var cases = Gen.Select(Gen.Int[1, 11], Gen.Int[1, 5]).SelectMany((bands, bits) => Gen.Select(
            gain.Select(level => (float)level).Array[(1 << bits) - 1].Select(rest => (float[])[0, .. rest]).Array[bands],
            gain.Array[bands],
            gain.Array[bands]));

        Assert.All(Cases.Of(cases, 400), each =>
        {
            (float[][] levels, double[] g0, double[] g1) = each;
            Codebook codebook = TestCodebooks.WithLevels(kind, levels, bitErrorRate);
            int[] indices = new int[codebook.IndexBits.Length];
            new Selector(codebook).Select(g0, g1, indices);

            int[] all = [.. Enumerable.Range(0, levels[0].Length)];
            for (int at = 0; at < indices.Length; at++)
            {
                int[] bands = kind == IndexKind.Joint ? [.. Enumerable.Range(0, levels.Length)] : [at];
                double[] scores =
                    [.. all.Select(sent => all.Sum(heard => Chance(sent, heard) * bands.Sum(band => Score(band, heard))))];
                Assert.Equal(scores.Max(), scores[indices[at]], 1e-9);
            }

            double Score(int band, int index) =>
                Math.Log(1 + (g1[band] * levels[band][index])) - ((0.01 + (0.9 * g0[band])) * levels[band][index]);

            double Chance(int sent, int heard) =>
                Math.Pow(bitErrorRate, int.PopCount(sent ^ heard))
                * Math.Pow(1 - bitErrorRate, codebook.IndexBits[0] - int.PopCount(sent ^ heard));
        });
    }

    [Theory]
    [InlineData(0, 1, 1)]
    [InlineData(1, 0, 0)]
    [InlineData(double.NaN, 1, 0)]
    [InlineData(1, double.NaN, 0)]
    public void Repeated_levels_and_odd_gains_give_the_lowest_index_that_fits(double g0, double g1, int expected)
    {
        int[] index = [-1];

        new Selector(TestCodebooks.WithLevels([0, 5, 5, 5])).Select([g0], [g1], index);

        Assert.Equal(expected, index[0]);
    }
}
