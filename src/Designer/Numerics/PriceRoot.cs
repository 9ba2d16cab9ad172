namespace EdgeFeedback.Designer;

/// <summary>Finds the lowest price at which a demand meets its limit. The demand falls with the price, and may jump.</summary>
internal static class PriceRoot
{
    private const int MaxProbes = 200;

    // Prices further than this factor from their scale are as good as zero, or as infinity.
    private const double Reach = 1e30;

    /// <summary>Works out the demand at a price.</summary>
    /// <param name="price">The price, which may be 0.</param>
    /// <param name="load">The demand over its limit, which may be 0 or infinite.</param>
    /// <param name="slope">The derivative of the load by the price, or NaN if unknown.</param>
    /// <returns>Whatever the caller wants back for the price that is chosen.</returns>
    public delegate T Probe<out T>(double price, out double load, out double slope);

    /// <summary>
    /// Takes Newton or secant steps in logarithms, inside a bracket that bisection shrinks when they stall. The result is
    /// always one whose load was seen to be at most 1, or null if no price gives that.
    /// </summary>
    /// <param name="probe">The demand.</param>
    /// <param name="start">The first price to try, which may be 0.</param>
    /// <param name="scale">A positive price of the right order.</param>
    /// <param name="tolerance">
    /// A load from 1 − tolerance to 1 ends the search, as does a price of 0 with any load up to 1.
    /// </param>
    /// <param name="width">So does a bracket of this relative width, which is how a jump across the limit ends.</param>
    public static T? Find<T>(Probe<T> probe, double start, double scale, double tolerance, double width)
        where T : class
    {
        T? best = null;
        double over = -1;
        double under = double.PositiveInfinity;
        double price = start;
        double lastPrice = double.NaN;
        double lastExcess = double.NaN;
        double lastElasticity = double.NaN;
        double stride = 1;
        int stalls = 0;
        for (int count = 0; count < MaxProbes; count++)
        {
            T result = probe(price, out double load, out double slope);
            load = double.IsNaN(load) ? double.PositiveInfinity : load;
            if (load <= 1)
            {
                (best, under) = (result, price);
            }
            else
            {
                over = price;
            }

            bool outOfReach = under <= scale / Reach || over >= scale * Reach;
            if ((load <= 1 && load >= 1 - tolerance) || under <= over * (1 + width) || outOfReach)
            {
                break;
            }

            // Aiming at the middle of the accepted loads lets the search end from either side.
            double excess = Math.Log(load) + (tolerance / 2);
            double elasticity = !double.IsNaN(slope) ? -price * slope / load
                : count == 0 ? 1
                : (lastExcess - excess) / Math.Log(price / lastPrice);
            stalls = Math.Abs(excess) <= 0.5 * Math.Abs(lastExcess) || count == 0 ? 0 : stalls + 1;

            // The excess is taken to be linear in price^bend: in the price itself where another price dominates the demand,
            // and in its logarithm where this one does. Two exact slopes tell which.
            double bend = double.IsNaN(slope) ? double.NaN : Math.Log(elasticity / lastElasticity) / Math.Log(price / lastPrice);
            bend = double.IsFinite(bend) ? Math.Clamp(bend, 0, 1) : elasticity < 0.3 ? 1 : 0;
            (lastPrice, lastExcess, lastElasticity) = (price, excess, elasticity);

            double next = price > 0 ? Step(price, excess, elasticity, bend, stride, mayBeZero: over < 0) : -excess * load / slope;
            if (over > 0 && double.IsFinite(under))
            {
                price = next > over && next < under && stalls < 2 ? next : Math.Sqrt(over) * Math.Sqrt(under);
            }
            else if (price == 0)
            {
                price = double.IsFinite(under) ? (next > under / 100 && next < under ? next : under / 10)
                    : next > 0 && next < scale ? next
                    : scale;
            }
            else
            {
                // Without a bracket, a search that stalls must speed up until it has one.
                double least =
                    Math.Exp(stalls < 2 ? 0 : Math.Min(stride, Math.Max(width, Math.Abs(excess)) * Math.Pow(3, stalls - 1)));
                price = load > 1 ? Math.Max(next, price * least) : Math.Min(next, price / least);
                stride = Math.Min(2 * stride, 16);
            }
        }

        return best;
    }

    private static double Step(double price, double excess, double elasticity, double bend, double stride, bool mayBeZero)
    {
        double step = excess / elasticity;
        if (!(elasticity > 0) || !double.IsFinite(step))
        {
            // A demand of zero says nothing of the way to the root; one that is flat suggests that the limit is slack.
            bool flat = elasticity <= 0 && excess < 0;
            return flat && mayBeZero ? 0 : price * Math.Exp(excess < 0 ? -stride : stride);
        }

        if (bend * step <= -1)
        {
            return mayBeZero ? 0 : price * Math.Exp(-stride);
        }

        double logStep = bend < 0.01 ? step : Math.Log(1 + (bend * step)) / bend;
        return price * Math.Exp(Math.Clamp(logStep, -2 * stride, 2 * stride));
    }
}
