using Entrain.Design.Costs;
using Entrain.Testbeds;
using static Entrain.Testbeds.Text.Phrases;

namespace Entrain.Lab.Bench;

/// <summary>Turns what <c>bench --on board</c> saved into the timing of a testbed's boards.</summary>
internal static class SavedTiming
{
    /// <summary>A PC's step can be shorter than its clock's tick.</summary>
    private const double ShortestStepUs = 1;

    /// <param name="realOnly">Passes over virtual boards, whose times must not vouch for an ESP32.</param>
    /// <param name="warn">Is told where the figures fit the testbed only in part.</param>
    /// <exception cref="InputException">It is not such a result, or has none of the testbed's agents.</exception>
    public static BoardTiming Load(string path, Testbed testbed, bool realOnly, Action<string> warn)
    {
        BenchResult result = BenchResult.Load(path);
        if (result.On != BenchTarget.Board)
        {
            throw new InputException(
                $"{path} was measured on a PC; --timing needs what 'entrain bench --on board' saved"
            );
        }

        HashSet<int> ids = [.. testbed.Agents.Where(agent => !agent.Virtual).Select(agent => agent.Id)];
        AgentBench[] known = [.. result.Agents.Where(agent => ids.Contains(agent.Id))];
        if (known.Length == 0)
        {
            throw new InputException($"{path} has the times of none of the agents that {testbed.Name} puts on a board");
        }

        void WarnOf(IEnumerable<int> agents, string what)
        {
            if (agents.Order().ToArray() is { Length: > 0 } some)
            {
                warn($"{Agents(some)}: {what}");
            }
        }

        if (result.Name != testbed.Name)
        {
            warn($"{path} was measured for another testbed; its times hold only for agents of the same shape");
        }

        AgentBench[] used = [.. known.Where(agent => !realOnly || IsReal(agent))];
        WarnOf(
            known.Where(agent => !IsReal(agent)).Select(agent => agent.Id),
            "measured on a virtual board, which says nothing of an "
                + $"ESP32{(realOnly ? ", so the estimate is used" : "")}"
        );
        WarnOf(ids.Except(known.Select(agent => agent.Id)), $"not in {path}, so the estimate is used");
        WarnOf(
            used.Where(agent => agent.RunStepUs is null).Select(agent => agent.Id),
            "no step of a run was timed, so the warm tick and drivers stand in for it, and are too quick; bench again"
        );
        return new BoardTiming(used.ToDictionary(agent => agent.Id, Of));
    }

    private static bool IsReal(AgentBench agent) => agent.Where.StartsWith("board ", StringComparison.Ordinal);

    private static MeasuredBoard Of(AgentBench agent) =>
        new(
            agent.Where,
            Math.Max(
                ShortestStepUs,
                agent.RunStepUs?.P50 ?? agent.TimesUs.Where(IsPartOfStep).Sum(time => time.Value.Median)
            ),
            agent.TimesUs.GetValueOrDefault("collection")?.Median,
            agent.FreeHeapBytes
        );

    private static bool IsPartOfStep(KeyValuePair<string, Timing> time) =>
        time.Key.TrimEnd('1', '2', '3', '4') is "tick" or "drive" or "sensor" or "heartbeat" or "button";
}
