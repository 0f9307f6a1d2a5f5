using Entrain.Protocol;

namespace Entrain.Design.Costs;

/// <summary>What <c>bench --on board</c> measured of one agent's board.</summary>
/// <param name="Where">The board or the PC, as the benchmark named it.</param>
/// <param name="FreeHeapBytes">With the design loaded.</param>
internal sealed record MeasuredBoard(string Where, double StepUs, double? CollectionUs, int? FreeHeapBytes);

/// <summary>The boards' speed: measured for the agents that are listed by id, and estimated for the rest.</summary>
internal sealed record BoardTiming(IReadOnlyDictionary<int, MeasuredBoard> Measured)
{
    public static BoardTiming Estimated { get; } = new(new Dictionary<int, MeasuredBoard>());

    /// <summary>
    /// A board cannot time the MQTT client's threads, so messages keep their estimated ratio to the step.
    /// </summary>
    public BoardCosts CostsOf(NodeDesign design)
    {
        BoardCosts costs = BoardCosts.Estimate(design);
        if (!Measured.TryGetValue(design.AgentId, out MeasuredBoard? board))
        {
            return costs;
        }

        costs = costs.Times(board.StepUs / costs.StepUs);
        return costs with { CollectionUs = board.CollectionUs ?? costs.CollectionUs, MeasuredOn = board.Where };
    }
}
