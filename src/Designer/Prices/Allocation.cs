namespace EdgeFeedback.Designer;

/// <summary>Every band's demand at one price of power.</summary>
internal sealed class Allocation
{
    public Allocation(double lambda, Demand[] bands)
    {
        Lambda = lambda;
        Bands = bands;
        Mu = new double[bands.Length];
        Levels = new double[bands.Length][];
        for (int band = 0; band < bands.Length; band++)
        {
            Mu[band] = bands[band].Mu;
            Levels[band] = bands[band].Levels;
            CapacityNats += bands[band].Rate;
            Power += bands[band].Power;
        }

        CapacityNats /= bands.Length;
        Power /= bands.Length;
    }

    public double Lambda { get; }

    public Demand[] Bands { get; }

    public double[] Mu { get; }

    public double[][] Levels { get; }

    public double CapacityNats { get; }

    public double Power { get; }

    /// <summary>Fills each band's spare indices with its lowest level, the safest thing for a stray index to mean.</summary>
    public Solution ToSolution(int[] levelCounts)
    {
        double[][] levels = new double[Bands.Length][];
        double[] interference = new double[Bands.Length];
        for (int band = 0; band < Bands.Length; band++)
        {
            levels[band] = new double[levelCounts[band]];
            int spare = levelCounts[band] - Levels[band].Length;
            for (int index = 0; index < levelCounts[band]; index++)
            {
                levels[band][index] = Levels[band][Math.Max(0, index - spare)];
            }

            interference[band] = Bands[band].Interference;
        }

        return new Solution(levels, Lambda, Mu, CapacityNats, Power, interference);
    }
}
