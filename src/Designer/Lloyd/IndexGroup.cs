using EdgeFeedback.Protocol;

namespace EdgeFeedback.Designer;

/// <summary>The bands that share one index: a single band, or all those of a joint codebook.</summary>
internal sealed class IndexGroup
{
    private readonly double _powerInAll;

    private IndexGroup(NormalProblem normal, Range range)
    {
        _powerInAll = normal.PowerLimit * normal.Bands.Length;
        Range = range;
        Bands = normal.Bands[range];
        Device = normal.Device;
        BitErrorRate = normal.Problem.BitErrorRate;
        Usable = Array.ConvertAll(Bands, band => Math.Min(Math.Min(normal.PowerLimit, band.Limit), Device.Peak));
    }

    /// <summary>The group's place among the problem's bands.</summary>
    public Range Range { get; }

    public BandModel[] Bands { get; }

    public DeviceLevels Device { get; }

    public double BitErrorRate { get; }

    public int Bits => Bands[0].Bits;

    /// <summary>Each band's highest constant power within the limits, which sets the scale of its levels.</summary>
    public double[] Usable { get; }

    public static IndexGroup[] Of(NormalProblem normal) => normal.Problem.Index == IndexKind.Joint
        ? [new IndexGroup(normal, 0..normal.Bands.Length)]
        : [.. Enumerable.Range(0, normal.Bands.Length).Select(band => new IndexGroup(normal, band..(band + 1)))];

    /// <summary>Whether a band stays mute with this many indices, because the device cannot go low enough.</summary>
    public bool MustMute(int band, int count)
    {
        // The lowest power is too much even at the one index that takes an error in every bit to reach.
        bool leaks = Device.Floor * Math.Pow(BitErrorRate, int.Log2(count)) >= Math.Min(Bands[band].Limit, _powerInAll);

        // A band that can seldom be on makes its vectors seldom of use, so it waits until the freer bands have one each.
        bool hogs = Device.Floor > 4 * Usable[band]
            && Usable.Where((other, at) => other > Usable[band] || (other == Usable[band] && at < band)).Count() >= count - 1;
        return Device.CanMute && (leaks || hogs);
    }

    /// <summary>The work in partitioning one row among <paramref name="count"/> indices; 10^10 is about a second.</summary>
    public double WorkPerRow(int count) => ((Bands.Length * (count + 30.0)) + (3.0 * count)) * (BitErrorRate > 0 ? 2.5 : 1);
}
