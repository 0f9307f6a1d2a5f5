using Entrain.Leader.Outcomes;

namespace Entrain.Lab.Live;

/// <summary>A sink made of functions.</summary>
internal sealed class CallbackSink(Action<int, ReadOnlySpan<double>> add, Action<ReadOnlySpan<double>>? addShaft = null)
    : ISampleSink
{
    public void Add(int agentIndex, ReadOnlySpan<double> row) => add(agentIndex, row);

    public void AddShaft(ReadOnlySpan<double> row) => addShaft?.Invoke(row);
}
