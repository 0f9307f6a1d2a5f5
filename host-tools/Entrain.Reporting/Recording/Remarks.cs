using static Entrain.Reporting.Recording.RunText;

namespace Entrain.Reporting.Recording;

/// <summary>What a reader must be told beside a verdict, whichever it is.</summary>
internal static class Remarks
{
    private const double FullCoverage = 0.99;

    /// <summary>An output that goes beyond its task by this share of it has gone far beyond.</summary>
    private const double FarShare = 0.5;

    /// <summary>A plant that starts at its set point has no way to go, so this share of the level stands in.</summary>
    private const double LevelShare = 0.1;

    public static IEnumerable<string> About(AgentEvidence agent, Verdict verdict)
    {
        // The swing of a plant that has been let go, or has run away, is no overshoot.
        bool tracked =
            verdict is Verdict.Regulated or Verdict.NotRegulated or Verdict.Unconfirmed or Verdict.Unfinished;
        string?[] all =
        [
            tracked
                ? agent
                    .Outputs.Select((output, i) => Overshoot(agent, output, i))
                    .FirstOrDefault(text => text is not null)
                : null,
            agent.Coverage < FullCoverage
                ? $"coverage is {Covered(agent.Coverage)}, with {Count(agent.Digest.Rows)} of "
                    + $"{Count(agent.Digest.SamplesIn(agent.DueS), "sample")}"
                : null,
            tracked
                ? agent.Outputs.Select(output => Bound(agent, output)).FirstOrDefault(text => text is not null)
                : null,
        ];
        return all.OfType<string>();
    }

    /// <param name="isKnown">Whether the clock is known to be off by that much, or only may be.</param>
    public static string Hidden(AgentEvidence agent, OutputEvidence output, double offS, bool isKnown)
    {
        string error = Number(output.ClockShare(agent, offS));
        string limit = $"{(agent.Tolerance is null ? "limit" : "tolerance")} of {Number(output.Limit(agent))}";
        return isKnown
            ? $"its clock is {Duration(offS)} off, which hides an error of up to {error} against a {limit}"
            : $"the clock's bound of {Duration(offS)} could hide an error of {error} against a {limit}";
    }

    private static string? Bound(AgentEvidence agent, OutputEvidence output)
    {
        if (
            agent.Kind == RunKind.Simulation
            || agent.Node?.ClockBoundS is not double boundS
            || output.ClockShare(agent, boundS) <= output.Limit(agent)
        )
        {
            return null;
        }

        string hidden = Hidden(agent, output, boundS, isKnown: false);
        return agent.Node.ClockOffsetS is not double offS ? hidden
            : output.ClockShare(agent, Math.Abs(offS)) <= output.Limit(agent) ? $"on a real board {hidden}"
            : Hidden(agent, output, Math.Abs(offS), isKnown: true);
    }

    private static string? Overshoot(AgentEvidence agent, OutputEvidence output, int index)
    {
        double firstY = output.Digest.First!.Value.Y;
        double noise = 4 * output.Rule.Grain;
        if (output.References.Any(reference => reference.Slope != 0))
        {
            return RampOvershoot(agent, output, index);
        }

        List<Extent> y = agent.Digest.Whole.Read(agent.Digest.Columns.Y + index);
        double low = Math.Min(firstY, output.References.Min(reference => reference.Low));
        double high = Math.Max(firstY, output.References.Max(reference => reference.High));
        double task = Math.Max(high - low, output.Rule.Amplitude > 0 ? 0 : LevelShare * Math.Max(high, -low));
        if (y.Count == 0 || output.References.All(reference => reference.Low == 0 && reference.High == 0))
        {
            return null;
        }

        (double least, double most) = (y.Min(extent => extent.Min), y.Max(extent => extent.Max));
        double beyond = Math.Max(low - least, most - high);
        return beyond > (FarShare * task) + noise
            ? $"overshoot: y{output.Name[1..]} goes {Number(beyond)} beyond the reference, "
                + $"to {Number(most - high > low - least ? most : least)}"
            : null;
    }

    /// <summary>
    /// A ramp sweeps any range in the end, so only the error can tell. To lag behind it at first is no overshoot.
    /// </summary>
    private static string? RampOvershoot(AgentEvidence agent, OutputEvidence output, int index)
    {
        int[] ways = [.. output.References.Select(reference => reference.Slope.CompareTo(0.0)).Distinct()];
        if (ways is not [int way])
        {
            return null;
        }

        double ahead = agent
            .Digest.Whole.Read(agent.Digest.Columns.Z + index)
            .Select(z => way > 0 ? z.Max : -z.Min)
            .DefaultIfEmpty()
            .Max();
        double tones = output.References.Max(reference => 2 * reference.Tones.Sum(tone => tone.Phasor.Magnitude));
        double expected = Math.Max(0, way * output.Digest.First!.Value.Z) + tones + (4 * output.Rule.Grain);
        return ahead > expected + (FarShare * output.Scale) + output.Rule.Allowance(output.Peak)
            ? $"overshoot: y{output.Name[1..]} runs {Number(ahead)} ahead of the ramp"
            : null;
    }
}
