using Entrain.Protocol;

namespace Entrain.Leader;

/// <summary>
/// Estimates one board's clock from stamps in both directions. With theta = board's clock - host's clock, a message
/// down shows theta + delay, and one up shows -theta + delay. The true line therefore runs through a corridor between
/// the two lower envelopes. For each drift the best line is the corridor's middle, and a drift is the likelier the
/// closer it lets a line come to each envelope; the estimate is the mean over drifts.
/// </summary>
internal sealed class ClockFit
{
    private const double DriftSpread = 60e-6;
    private const double MaxDrift = ClockModel.MaxSkewPpb * 1e-9;

    /// <summary>Drifts less likely than the best by this many e-folds are left out.</summary>
    private const double Negligible = 8;

    private const int Slices = 24;

    private readonly DelayEnvelope down = new();
    private readonly DelayEnvelope up = new();
    private long lastPingUs;
    private long originThetaUs;
    private double downSpacingUs;
    private double upSpacingUs;

    /// <summary>Not usable until there is a stamp each way and <see cref="Refit"/> has run.</summary>
    public ClockModel Model { get; private set; } = new();

    /// <summary>The standard error of the model, were the quickest delays the same both ways.</summary>
    public double ErrorUs { get; private set; }

    /// <summary>Stamps that have come from the board.</summary>
    public int Stamps => up.Count;

    /// <summary>
    /// A message that left the host at <paramref name="hostUs"/> and reached the board at its
    /// <paramref name="localUs"/>.
    /// </summary>
    public void AddDown(long hostUs, long localUs)
    {
        if (hostUs != lastPingUs)
        {
            lastPingUs = hostUs;
            originThetaUs = down.Count == 0 ? localUs - hostUs : originThetaUs;
            down.Add(hostUs, localUs - hostUs);
        }
    }

    /// <summary>
    /// A message that left the board at its <paramref name="localUs"/> and reached the host at
    /// <paramref name="hostUs"/>.
    /// </summary>
    public void AddUp(long localUs, long hostUs) => up.Add(hostUs, hostUs - localUs);

    /// <summary>
    /// Whether a pair of clock readings, taken about the same moment, can be of the clock that the model describes.
    /// A delay can only push them apart one way.
    /// </summary>
    public bool Allows(long localUs, long hostUs, bool upward)
    {
        const long Tolerance = Microseconds.Second / 20;
        const long LongestDelay = 30 * Microseconds.Second;
        double delayUs = (upward ? 1.0 : -1.0) * ((double)Model.ToLocal(hostUs) - localUs);
        return !Model.IsUsable || (delayUs > -Model.ErrorUs - Tolerance && delayUs < LongestDelay);
    }

    public void Refit(long nowUs)
    {
        if (down.Count == 0 || up.Count == 0)
        {
            return;
        }

        down.Prepare(nowUs, originThetaUs);
        up.Prepare(nowUs, -originThetaUs);
        Weigh(Model.SkewPpb * 1e-9);
        double best = Best();
        double peak = Likelihood(best);
        double low = Edge(best, -MaxDrift, peak - Negligible);
        double high = Edge(best, MaxDrift, peak - Negligible);

        (double total, double drift, double theta, double square) = (0, 0, 0, 0);
        double centre = Middle(best);
        for (int i = 0; i < Slices; i++)
        {
            double slope = low + ((high - low) * (i + 0.5) / Slices);
            double weight = Math.Exp(Likelihood(slope) - peak);
            double offset = Middle(slope) - centre;
            (total, drift, theta, square) = (
                total + weight,
                drift + (weight * slope),
                theta + (weight * offset),
                square + (weight * offset * offset)
            );
        }

        (drift, theta) = (drift / total, theta / total);
        ErrorUs = Math.Sqrt(
            Math.Max(0, (square / total) - (theta * theta))
                + (((downSpacingUs * downSpacingUs) + (upSpacingUs * upSpacingUs)) / 4)
        );
        Model = new ClockModel
        {
            HostUs = nowUs,
            LocalUs = nowUs + originThetaUs + (long)Math.Round(centre + theta),
            SkewPpb = (int)Math.Round(drift * 1e9),
            ErrorUs = (int)Math.Clamp(Math.Ceiling(Width(drift) / 2), 0, int.MaxValue),
        };
    }

    private double Width(double slope) => down.Under(slope) + up.Under(-slope);

    private double Middle(double slope) => (down.Under(slope) - up.Under(-slope)) / 2;

    // The logarithm, which is concave in the slope. With few stamps the prior keeps the drift that of a crystal.
    private double Likelihood(double slope) =>
        -(down.Clearance(slope) / downSpacingUs)
        - (up.Clearance(-slope) / upSpacingUs)
        - (slope * slope / (2 * DriftSpread * DriftSpread));

    // The quicker direction says more about the drift. Until there are many buckets, the scatter within them is the
    // better guide.
    private void Weigh(double slope)
    {
        double leastUs = ((1.5 * up.MeanExcessUs) + 0.5) / up.Count;
        (downSpacingUs, upSpacingUs) = (Math.Max(leastUs, down.Spacing(slope)), Math.Max(leastUs, up.Spacing(-slope)));
    }

    private double Best()
    {
        (double low, double high) = (-MaxDrift, MaxDrift);
        while (high - low > 1e-11)
        {
            double middle = (low + high) / 2;
            double nudge = (high - low) / 1000;
            (low, high) =
                Likelihood(middle - nudge) < Likelihood(middle + nudge)
                    ? (middle - nudge, high)
                    : (low, middle + nudge);
        }

        return (low + high) / 2;
    }

    private double Edge(double inside, double outside, double level)
    {
        double start = inside;
        while (Math.Abs(outside - inside) > Math.Max(1e-11, 0.02 * Math.Abs(inside - start)))
        {
            double middle = (inside + outside) / 2;
            (inside, outside) = Likelihood(middle) > level ? (middle, outside) : (inside, middle);
        }

        return outside;
    }
}
