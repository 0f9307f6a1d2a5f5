using Entrain.Protocol;
using Entrain.Testbeds;

namespace Entrain.Leader;

/// <summary>
/// Sends one board its clock messages: many while the fit is worse than the rig needs, and about one a second after.
/// </summary>
internal sealed class ClockKeeper(RunContext context, AgentSpec agent, int agentIndex, BoardFeed feed, string topic)
{
    /// <summary>With the scatter, no two are then a second apart, so they can stand in for the lease.</summary>
    private const double FewestPerS = 1.18;

    /// <summary>By how much of a gap thinned pings are scattered, either way.</summary>
    private const double ThinScatter = 0.12;

    private const long RefitUs = Microseconds.Second;
    private const long SyncPingUs = Microseconds.Second / 10;

    /// <summary>A shorter stretch says too little about the drift.</summary>
    private const long ShortestFitUs = 10 * Microseconds.Second;

    /// <summary>
    /// Stamps come at the full rate until the fit would still be good enough after this long without any. From then on,
    /// their rate grows with the square of any error above <see cref="RestingShare"/> of what is allowed.
    /// </summary>
    private const double CoastUs = 40 * Microseconds.Second;

    /// <summary>A fit this long only has to be good enough now.</summary>
    private const long LongFitUs = 45 * Microseconds.Second;

    private const double RestingShare = 0.8;

    private const double GoldenRatio = 0.6180339887;

    private readonly double mostPerS = context.Testbed.Network.ClockHz;
    private double perS = context.Testbed.Network.ClockHz;
    private double phase = agentIndex * GoldenRatio;
    private long nextPingUs;
    private long slotUs;
    private long nextRefitUs;
    private bool hasBeenGood;
    private byte stateRequests;

    /// <summary>
    /// The standard error of the clock that a rig can bear. It moves the reference by its size times the fastest tone:
    /// 0.2 % is lost in a real sensor's counts and a motor's friction, and an ideal plant gets 0.01 %.
    /// </summary>
    private static double AllowedErrorUs(AgentSpec agent, IEnumerable<double> tones) =>
        (agent.Rig.Sensors.Any(sensor => sensor.IsIdeal) ? 1e-4 : 2e-3)
        * Microseconds.Second
        / tones.Select(Math.Abs).Append(1).Max();

    /// <summary>Has the board send its state again, as if it were news.</summary>
    public void RequestState()
    {
        stateRequests++;
        nextPingUs = 0;
    }

    /// <param name="runningForUs">Null until the board runs.</param>
    /// <param name="mayThin">Whether the board has <see cref="Feature.Events"/>, and the run uses it.</param>
    public void Tick(long nowUs, long? runningForUs, bool mayThin)
    {
        ClockFit fit = feed.Clock;
        if (nowUs >= nextRefitUs || !fit.Model.IsUsable)
        {
            nextRefitUs = nowUs + RefitUs;
            fit.Refit(nowUs);
            perS = mayThin && runningForUs > ShortestFitUs ? RateAfter(runningForUs.Value) : mostPerS;
        }

        hasBeenGood &= runningForUs is not null;
        if (nowUs < nextPingUs)
        {
            return;
        }

        // The pings are scattered: in step with a sleeping radio's beacons, none would ever be quick.
        long intervalUs = runningForUs is null ? SyncPingUs : Microseconds.Of(1 / perS);
        slotUs = Math.Clamp(slotUs + intervalUs, nowUs - intervalUs, nowUs + intervalUs);
        phase = (phase + GoldenRatio) % 1;
        nextPingUs = slotUs + (long)(phase * intervalUs);
        if (perS < mostPerS)
        {
            slotUs = nowUs;
            nextPingUs = nowUs + (long)(intervalUs * (1 + (ThinScatter * ((2 * phase) - 1))));
        }

        byte[] ping = Commands.Clock(context.Run, nowUs, fit.Model);
        if (mayThin)
        {
            // At the fewest, the states' own stamps are enough.
            bool needsEchoes = !hasBeenGood || perS > FewestPerS;
            ping[Commands.StampsWantedAt] = (byte)(needsEchoes ? Math.Clamp(perS, 1, byte.MaxValue) : 0);
            ping[Commands.StateRequestsAt] = stateRequests;
        }

        context.Link.Publish(topic, ping);
    }

    private double RateAfter(long fittedUs)
    {
        IEnumerable<double> tones = context.Testbed.MeasuresShaft
            ? context.Testbed.Bands.Select(band => band.High)
            : context.Exosystem.At(context.TimeUs).Beta;
        double share = feed.Clock.ErrorUs / AllowedErrorUs(agent, tones);

        // The fitted line turns about the middle of its stamps.
        hasBeenGood |= share * (1 + (2 * CoastUs / fittedUs)) < 1 || (share < 1 && fittedUs > LongFitUs);
        return hasBeenGood ? Math.Min(FewestPerS * Math.Max(1, Math.Pow(share / RestingShare, 2)), mostPerS) : mostPerS;
    }
}
