using MathNet.Numerics.RootFinding;

namespace EdgeFeedback.Designer;

/// <summary>Power and each band's interference, over their limits.</summary>
internal sealed record Loads(double Power, double[] Interference)
{
    public static Loads Of(NormalProblem normal, double power, IEnumerable<double> interference) =>
        new(power / normal.PowerLimit, [.. interference.Select((each, band) => each / normal.Bands[band].Limit)]);
}

/// <summary>
/// The paper's Algorithm 1, run after every partition step: λ is 0 if the power limit allows, each μ is 0 if its limit
/// allows, and otherwise each is the root of its limit. The centroids say how the levels answer to a price. How the regions
/// will answer is not known, so each multiplier has an estimate of that, which the secant method keeps up from step to step.
/// </summary>
internal sealed class PriceStepper
{
    // In one step a multiplier moves by at most these parts of its scale.
    private const double MostFall = 0.3;
    private const double MostRise = 1;
    private const double SettledMove = 2e-3;

    // At the optimum a price times its limit is below 1, unless the device can barely meet that limit.
    private const double MostPriceTimesLimit = 1e6;

    private readonly NormalProblem _normal;
    private readonly Multiplier _lambda;
    private readonly Multiplier[] _mu;

    /// <summary>Levels on steps do not answer to a price, so there the regions' answer is taken to be strong at first.</summary>
    public PriceStepper(NormalProblem normal, bool onSteps)
    {
        _normal = normal;
        double elasticity = onSteps ? 2 : 0.3;
        _lambda = new Multiplier(elasticity, MostPriceTimesLimit);
        _mu = Array.ConvertAll(normal.Bands, band => new Multiplier(elasticity, MostPriceTimesLimit / Math.Min(band.Limit, 1)));
    }

    /// <summary>Whether every multiplier went where it wanted in the last step, and that was not far.</summary>
    public bool IsSettled => _mu.Append(_lambda).All(each => !each.WasHeldBack && Math.Abs(each.LastMove) < SettledMove);

    /// <summary>Finds the next prices, and the centroids at them.</summary>
    /// <param name="draft">The present prices.</param>
    /// <param name="bands">Each band's centroids.</param>
    /// <param name="loads">What the centroids at the present prices give.</param>
    /// <param name="riseOnly">Whether no price may fall.</param>
    public Draft Step(Draft draft, Centroids[] bands, Loads loads, bool riseOnly = false)
    {
        var now = bands.Select((band, at) => band.Demand(draft.Lambda, draft.Mu[at])).ToArray();
        double powerNow = now.Average(demand => demand.Power);
        double lambdaScale = powerNow > 0 ? bands.Average(band => band.Spent) / powerNow : draft.Lambda;
        double[] mu = new double[bands.Length];
        double lambda = _lambda.Solve(draft.Lambda, lambdaScale, riseOnly, PowerLoad);
        PowerLoad(lambda);
        _lambda.Learn();
        Array.ForEach(_mu, multiplier => multiplier.Learn());
        return new Draft([.. bands.Select((band, at) => band.Levels(lambda, mu[at]))], lambda, mu);

        double PowerLoad(double tried)
        {
            double power = 0;
            for (int at = 0; at < bands.Length; at++)
            {
                int band = at;
                mu[band] = _mu[band].Solve(draft.Mu[band], bands[band].MuScale, riseOnly, price => Predict(
                    loads.Interference[band],
                    now[band].Interference,
                    bands[band].Demand(tried, price).Interference,
                    _normal.Bands[band].Limit));
                power += bands[band].Demand(tried, mu[band]).Power / bands.Length;
            }

            return Predict(loads.Power, powerNow, power, _normal.PowerLimit);
        }
    }

    private static double Predict(double load, double demandNow, double demand, double limit) =>
        demandNow > 0 && load > 0 ? load * demand / demandNow : load + (demand / limit);

    /// <param name="elasticity">How far ln(load) falls through the regions alone, when the multiplier rises by its scale.</param>
    /// <param name="highest">A ceiling, which keeps a limit that cannot be met from driving the price to infinity.</param>
    private sealed class Multiplier(double elasticity, double highest)
    {
        private double _move;
        private bool _heldBack;

        public double LastMove { get; private set; }

        public bool WasHeldBack { get; private set; }

        public double Solve(double price, double scale, bool riseOnly, Func<double, double> load)
        {
            scale = scale > 0 ? scale : highest * 1e-18;
            double toZero = -price / scale, floor = riseOnly ? 0 : toZero, ceiling = Math.Max(0, (highest - price) / scale);
            double least = Math.Max(floor, -Math.Min(MostFall, Reach(-1, -toZero)));
            double most = Math.Min(ceiling, Math.Min(MostRise, Reach(1, -toZero)));
            if (Excess(least) <= 0)
            {
                (_move, _heldBack) = (least, least > floor);
            }
            else if (Excess(most) >= 0)
            {
                (_move, _heldBack) = (most, most < ceiling);
            }
            else
            {
                _heldBack = false;
                Brent.TryFindRoot(Excess, least, most, 1e-10, 60, out _move);
            }

            return At(_move);

            double At(double move) => move <= toZero ? 0 : Math.Max(0, price + (move * scale));

            double Excess(double move) => Math.Log(Math.Max(load(At(move)), 1e-3)) - (elasticity * move);
        }

        /// <summary>A move that undoes the last shows that the regions answer more than was thought; a repeat, less.</summary>
        public void Learn()
        {
            if (_move != 0 && LastMove != 0)
            {
                double secant = 1 - (_move / LastMove);
                double factor = secant > 1 ? (_heldBack ? 4 : Math.Min(secant, 4)) : WasHeldBack ? 1 : Math.Max(secant, 0.65);
                elasticity = Math.Clamp(elasticity * factor, 0.03, 1e5);
            }

            (LastMove, WasHeldBack) = (_move, _heldBack);
        }

        /// <summary>
        /// How far the next move may go. A turn back means that the root lies within the last move. That matters when g0 has
        /// a heavy tail, where a μ far below its scale holds the interference, and a small overshoot lets all of it through.
        /// </summary>
        private double Reach(int direction, double priceOverScale) => LastMove == 0
            ? double.PositiveInfinity
            : (Math.Abs(LastMove) * (Math.Sign(LastMove) == direction ? 2.5 : 0.7)) + Math.Min(2e-3, 0.05 * priceOverScale);
    }
}
