using System.Runtime.CompilerServices;

namespace EdgeFeedback.Designer;

/// <summary>
/// The centroid step in one band: the best level of each region, at any prices. A region's rate is taken as
/// height·ln(p + offset), which has its true slope and bend at the present level. Its centroid is then a water-filling,
/// height/price − offset; that is one Newton step on the paper's equation, and the two have the same fixed point.
/// </summary>
internal sealed class Centroids
{
    // Far from where it was measured the model is no guide, so one step raises the top level by this factor at most.
    private const double Reach = 4;

    // A band whose last level is muted never comes back, so that takes a clear case.
    private const double LastMuteFactor = 2;

    private readonly Region[] _regions;
    private readonly DeviceLevels _device;
    private readonly bool _onSteps;
    private readonly bool _mustMute;
    private readonly double _top;
    private readonly double _ceiling;

    private Centroids(Cells cells, IndexGroup group, int band, bool onSteps)
    {
        (_device, _onSteps, _mustMute) = (group.Device, onSteps, group.MustMute(band, cells.Rule.Count));
        _regions = new Region[cells.Rule.Count];
        double spent = 0, interference = 0;
        for (int index = 0, at = band; index < _regions.Length; index++, at += cells.Rule.Bands)
        {
            double level = cells.Rule.Levels[at], slope = cells.Slope[at], span = cells.Bend[at] > 0 ? slope / cells.Bend[at] : 0;
            _regions[index] =
                new Region(level, cells.Share[index], cells.G0[at], slope * span, Math.Max(span - level, 1e-7 * span));
            _top = Math.Max(_top, level);
            spent += Math.Max(slope, cells.Price(at)) * level;
            interference += cells.G0[at] * level;
        }

        _ceiling = Math.Max(_device.Floor, Math.Min(_device.Peak, Reach * Math.Max(_top, group.Usable[band])));
        foreach (ref Region region in _regions.AsSpan())
        {
            region.Hold(this, _mustMute ? 0 : region.Level);
        }

        Spent = spent;
        MuScale = interference > 0 ? spent / interference : (cells.Rule.Lambda + cells.Rule.Mu[band]) * (_mustMute ? Reach : 1);
    }

    /// <summary>What the band's power costs, or is worth at the margin if that is more.</summary>
    public double Spent { get; }

    /// <summary>A change in μ that would change the band's prices altogether.</summary>
    public double MuScale { get; }

    /// <summary>
    /// The centroids of each band of a group. With <paramref name="onSteps"/>, levels keep to the device's steps.
    /// </summary>
    public static Centroids[] Of(Cells cells, IndexGroup group, bool onSteps) =>
        [.. Enumerable.Range(0, group.Bands.Length).Select(band => new Centroids(cells, group, band, onSteps))];

    /// <summary>
    /// Makes the choices that are not continuous: which step, and whether to mute. They then stay as they are while the
    /// prices move, since a region that a level has jumped away from says nothing of the way back.
    /// </summary>
    public void ChooseSteps(double lambda, double mu, bool downOnly = false)
    {
        foreach (ref Region region in _regions.AsSpan())
        {
            if (region.Share <= 0 || _device.Floor == 0 || _mustMute)
            {
                continue;
            }

            double price = region.Price(lambda, mu), choice = Math.Min(region.Ideal(price), _ceiling);
            if (_onSteps || choice < _device.Floor)
            {
                double below = _device.AtMost(choice), above = _device.AtLeast(choice);
                double gain = region.Height * Math.Log((above + region.Offset) / (below + region.Offset));
                bool last = below == 0 && region.Level == _top;
                (below, above) = last ? (0, _device.Floor) : (below, above);
                gain = last ? LastMuteFactor * region.Height * Math.Log(1 + (above / region.Offset)) : gain;
                choice = gain > price * (above - below) ? above : below;
            }

            region.Hold(this, downOnly ? Math.Min(choice, region.Most) : choice);
        }
    }

    public double[] Levels(double lambda, double mu) => Array.ConvertAll(_regions, region => region.LevelAt(lambda, mu));

    /// <summary>The power and interference that the centroids at these prices would give, if the regions stayed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (double Power, double Interference) Demand(double lambda, double mu)
    {
        double power = 0, interference = 0;
        foreach (ref readonly Region region in _regions.AsSpan())
        {
            double level = region.LevelAt(lambda, mu);
            power += region.Share * level;
            interference += region.G0 * level;
        }

        return (power, interference);
    }

    /// <summary>About what the Lagrangian gains by moving to the centroids at these prices.</summary>
    public double Gain(double lambda, double mu) => _regions.Where(region => region.Height > 0).Sum(region =>
    {
        double move = (region.LevelAt(lambda, mu) - region.Level) / (region.Level + region.Offset);
        return region.Height * move * move / 2;
    });

    private record struct Region(double Level, double Share, double G0, double Height, double Offset)
    {
        public double Least { get; private set; }

        public double Most { get; private set; }

        /// <summary>Frees the level as far as it can go without a jump. That of an empty region stays put.</summary>
        public void Hold(Centroids band, double level)
        {
            bool muted = level == 0 && band._device.Floor > 0;
            (Least, Most) = Share <= 0 || band._onSteps || muted ? (level, level) : (band._device.Floor, band._ceiling);
        }

        public readonly double Price(double lambda, double mu) => (lambda * Share) + (mu * G0);

        public readonly double Ideal(double price) => Height > 0 ? (Height / Math.Max(price, 0)) - Offset : 0;

        public readonly double LevelAt(double lambda, double mu) => double.ClampNative(Ideal(Price(lambda, mu)), Least, Most);
    }
}
