using System.Runtime.CompilerServices;
using MathNet.Numerics;

namespace EdgeFeedback.Designer;

/// <summary>
/// A rank-1 lattice: point k of n is k·z/n modulo 1. It covers the unit cube more evenly than independent draws do, and
/// under a random shift each point is still uniform, so means over it have no bias.
/// </summary>
internal sealed class Lattice
{
    private const int CandidatesPerAxis = 24;

    // A small weight makes even cover of each pair of axes count for most, which is what regions with sharp edges need.
    private const double PairsFirst = 3;

    /// <summary>Chooses z one axis at a time, each the candidate that adds least to the worst-case error.</summary>
    public Lattice(int count, int axes, CancellationToken cancellation)
    {
        Count = count;
        Strides = new int[axes];
        var random = new Random(count);
        double[] products = new double[(count / 2) + 1];
        Array.Fill(products, 1);
        for (int axis = 0; axis < axes && count > 0; axis++)
        {
            cancellation.ThrowIfCancellationRequested();
            double least = double.PositiveInfinity;
            for (int candidate = 0; candidate < (axis == 0 ? 1 : CandidatesPerAxis); candidate++)
            {
                int stride = Enumerable.Range(random.Next(count), count)
                    .First(each => Euclid.GreatestCommonDivisor(each, count) == 1) % count;
                double error = Error(products, stride, keep: false);
                (least, Strides[axis]) = error < least ? (error, stride) : (least, Strides[axis]);
            }

            Error(products, Strides[axis], keep: true);
        }
    }

    public int Count { get; }

    public int[] Strides { get; }

    /// <summary>Each axis multiplies a point's term by 1 + weight·(x² − x + 1/6). By symmetry, half the points do.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Error(double[] products, int stride, bool keep)
    {
        double weight = PairsFirst / Strides.Length, perCount = 1.0 / Count, sum = 0;
        for (int point = 1, at = stride; point < products.Length; point++, at += at < Count - stride ? stride : stride - Count)
        {
            double x = at * perCount, product = products[point] * (1 + (weight * ((x * (x - 1)) + (1.0 / 6))));
            sum += product;
            if (keep)
            {
                products[point] = product;
            }
        }

        return sum;
    }
}
