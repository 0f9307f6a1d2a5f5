using Entrain.Testbeds;
using Entrain.Testbeds.Kinds;
using static Entrain.Reporting.Recording.RunText;

namespace Entrain.Reporting.Recording;

/// <summary>Why an error that passes its test may still not show that the agent is regulated.</summary>
internal static class Doubts
{
    private const double LeastCoverage = 0.5;
    private const int LeastSamples = 100;
    private const int LeastSamplesPerPeriod = 4;

    /// <summary>A drive's duty steps may keep an input a little short of its limit.</summary>
    private const double AtLimit = 0.99;

    /// <summary>
    /// Float32 may leave this share of the peak error, since a loop sums the roundings of many steps.
    /// </summary>
    private const double FloatFloor = 1e-4;

    /// <summary>An error that needs the whole run to come within 2 % keeps 0.68 of itself in each tenth.</summary>
    private const double Falling = 0.8;

    /// <summary>A loop that needs an input between two of its drive's steps hunts over this many.</summary>
    private const int HuntingSteps = 4;

    /// <returns>Null when there is none.</returns>
    public static string? About(AgentEvidence agent) =>
        Causes.LeaderLoss(agent)
        ?? Missing(agent)
        ?? NewZero(agent)
        ?? ShaftDoubts.About(agent)
        ?? agent
            .Outputs.Select(
                (output, index) =>
                    Clock(agent, output)
                    ?? Still(agent, output)
                    ?? Sparse(agent, output)
                    ?? Glimpse(agent, output)
                    ?? Growth(agent, output)
                    ?? SmallTone(agent, output)
                    ?? Leftover(agent, output, index)
            )
            .Concat(agent.Outputs.Select((output, index) => Pinned(agent, output, index)))
            .FirstOrDefault(doubt => doubt is not null);

    private static string? Missing(AgentEvidence agent)
    {
        AgentDigest digest = agent.Digest;
        double coverage =
            agent.IsExcused && !digest.Complete
                ? digest.CoverageOf(agent.Outputs[0].Samples.Rows, digest.EndS - digest.LastTenthS)
                : digest.CoverageOf(digest.Outputs[0].Samples.LastTenth.Rows, agent.Testbed.DurationS / 10);
        return coverage < LeastCoverage ? $"only {Percent(coverage)} of the last tenth's samples are there"
            : !digest.Complete && digest.Rows < LeastSamples ? $"it has only {Count(digest.Rows, "sample")}"
            : null;
    }

    private static string? NewZero(AgentEvidence agent) =>
        agent.Kind == RunKind.Live && agent.Node?.NewZeroAtS is not null ? Causes.NewZero(agent) : null;

    private static string? Clock(AgentEvidence agent, OutputEvidence output) =>
        agent.UnseenClockS is double offS && output.Figure(agent) + output.ClockShare(agent, offS) > output.Limit(agent)
            ? Remarks.Hidden(agent, output, offS, isKnown: agent.Node!.ClockOffsetS is not null)
            : null;

    /// <summary>An encoder that is unplugged reads a set point of zero perfectly.</summary>
    private static string? Still(AgentEvidence agent, OutputEvidence output) =>
        agent.Kind == RunKind.Live && output.Rule.Grain > 0 && !output.Digest.HasMoved
            ? "its sensor read the same throughout, as an unplugged one would"
            : null;

    /// <summary>Samples that keep step with a tone see its error at one phase only.</summary>
    private static string? Sparse(AgentEvidence agent, OutputEvidence output) =>
        RunDigest.StepsPerSample(agent.Testbed, agent.Kind) > 1
        && output.Rule.Shape.Tones is [.., var fastest]
        && fastest.Beta * agent.Digest.SamplePeriodS > Math.Tau / LeastSamplesPerPeriod
            ? $"run.telemetry_hz gives under {LeastSamplesPerPeriod} samples to a period of the fastest tone"
            : null;

    /// <summary>
    /// Any error passes through zero, so a last tenth that is short beside the slowest tone is not enough. A whole run
    /// with a tolerance has the window that its file asks for.
    /// </summary>
    private static string? Glimpse(AgentEvidence agent, OutputEvidence output)
    {
        AgentDigest digest = agent.Digest;
        double quarterS = output.Rule.Shape.Tones is [var slowest, ..] ? Math.PI / 2 / slowest.Beta : 0;
        double fromS = Math.Max(digest.EndS - quarterS, (agent.LeaderFromS + (2 * digest.EndS)) / 3);
        if (fromS >= digest.LastTenthS || (agent.Tolerance is not null && digest.Complete))
        {
            return null;
        }

        Tally longer = output.Digest.Judged.Between(fromS, digest.EndS);
        return output.Figure(agent, longer) > output.Limit(agent)
            ? $"the last tenth is under a quarter of the slowest tone's period, and from {Time(fromS)} on "
                + $"|{output.Name}| reaches {Number(longer.Max)}; run for longer"
            : null;
    }

    /// <summary>An unstable loop that starts from a small error passes for a while.</summary>
    private static string? Growth(AgentEvidence agent, OutputEvidence output)
    {
        double[] peaks = LatePeaks(agent, output, tenths: 4);
        return
            peaks[0] > 0
            && peaks.Zip(peaks.Skip(1)).All(pair => pair.Second > 2 * pair.First)
            && peaks[^1] * (peaks[^1] / peaks[0]) > output.Limit(agent)
            ? $"|{output.Name}| has more than doubled in each of the last three tenths; run for longer"
            : null;
    }

    /// <summary>
    /// A reference of zero has only the peak error for a size. Where that may be the start's doing and not the
    /// disturbance's, all of a disturbance can fit within the limit, so the error must be seen to die away.
    /// </summary>
    private static string? Leftover(AgentEvidence agent, OutputEvidence output, int index)
    {
        if (agent.Tolerance is not null || !output.Rule.Shape.IsZero)
        {
            return null;
        }

        double floor = Math.Max(output.Rule.Resting, FloatFloor * output.Peak);
        bool beganAtRest =
            output.References.All(reference => reference.IsZero)
            && agent.Digest.Agent.Actual.X0.ForAll(state => state == 0)
            && Math.Abs(output.Digest.First!.Value.Z) <= floor;
        double[] peaks = LatePeaks(agent, output, tenths: 3);
        bool isFalling = peaks.Zip(peaks.Skip(1)).All(pair => pair.Second < Falling * pair.First);
        return beganAtRest || isFalling || output.Figure(agent) <= floor || IsHunting(agent.Digest, index)
            ? null
            : $"{output.Name} is small only beside its peak of {Number(output.Peak)} and has stopped falling, "
                + "so a disturbance may not be rejected at all; state run.tolerance if this much is acceptable";
    }

    /// <summary>
    /// Whether an error swings about zero while each input only moves among a few of its drive's steps.
    /// </summary>
    private static bool IsHunting(AgentDigest digest, int output)
    {
        List<Extent> z = Late(digest, digest.Columns.Z + output);
        double Swing(int input) =>
            Late(digest, Columns.U + input).Max(span => span.Max)
            - Late(digest, Columns.U + input).Min(span => span.Min);
        return z.Exists(span => span.Min < 0)
            && z.Exists(span => span.Max > 0)
            && digest
                .Agent.Rig.Drives.Index()
                .All(drive =>
                    Swing(drive.Index) > 0 && Swing(drive.Index) <= HuntingSteps * DriveSpec.Of(drive.Item).Step
                );
    }

    private static List<Extent> Late(AgentDigest digest, int column) =>
        digest.Whole.Read(column).FindAll(span => span.ToS > digest.LastTenthS);

    /// <summary>The largest error in each of the run's last tenths, in order.</summary>
    private static double[] LatePeaks(AgentEvidence agent, OutputEvidence output, int tenths)
    {
        double tenthS = agent.Digest.EndS / 10;
        double fromS = agent.Digest.EndS - (tenths * tenthS);
        return
        [
            .. Enumerable
                .Range(0, tenths)
                .Select(k => output.Digest.Judged.Between(fromS + (k * tenthS), fromS + ((k + 1) * tenthS)).Max),
        ];
    }

    /// <summary>
    /// The limit comes from the tones together, so all of a small one fits within it. A tone that is not followed
    /// leaves about its own RMS in the error, and an error of under half of that rules it out.
    /// </summary>
    private static string? SmallTone(AgentEvidence agent, OutputEvidence output) =>
        output
            .Rule.Shape.Tones.Select(tone => (tone.Beta, Amplitude: tone.Phasor.Magnitude))
            .Where(tone =>
                agent.Tolerance is null
                && tone.Amplitude > output.Rule.Resting
                && output.Judged.Rms > tone.Amplitude / Math.Sqrt(2) / 2
            )
            .Select(tone =>
                $"RMS {output.Name} is {Number(output.Judged.Rms)}, so the tone of {Number(tone.Amplitude)} at "
                + $"{Number(tone.Beta)} rad/s may not be followed at all"
            )
            .FirstOrDefault();

    /// <summary>
    /// A loop that pushes at its limit and cannot turn the error is open: a jammed shaft may stand near its set point.
    /// </summary>
    private static string? Pinned(AgentEvidence agent, OutputEvidence output, int index)
    {
        AgentDigest digest = agent.Digest;
        bool IsPinned(Interval limit, int input) =>
            Late(digest, Columns.U + input) is { Count: > 0 } u
            && (
                (limit.High > 0 && u.TrueForAll(span => span.Max >= AtLimit * limit.High))
                || (limit.Low < 0 && u.TrueForAll(span => span.Min <= AtLimit * limit.Low))
            );

        if (agent.Tolerance is not null || !digest.Agent.Limits.U.Where(IsPinned).Any())
        {
            return null;
        }

        List<Extent> z = Late(digest, digest.Columns.Z + index);
        return
            output.Judged.Rms > output.Rule.Resting
            && (z.TrueForAll(span => span.Min > 0) || z.TrueForAll(span => span.Max < 0))
            ? $"an input stays at its limit through the last tenth, and still {output.Name} never comes to zero"
            : null;
    }
}
