using Entrain.Design.Costs;
using Entrain.Design.Synthesis;
using Entrain.Testbeds;

namespace Entrain.Design.Checks;

/// <summary>What an agent asks of its board. Heap is in bytes, with the ESP32's object sizes.</summary>
/// <param name="DesignBytes">The size of the message that carries the design.</param>
/// <param name="HeapBytes">What the running node itself holds.</param>
/// <param name="MeasuredFreeBytes">What a board had left with the design loaded.</param>
internal sealed record BoardLoad(
    int DesignBytes,
    int HeapBytes,
    int? MeasuredFreeBytes,
    BoardCosts Costs,
    Traffic Full,
    Traffic Learning,
    Traffic Settled
)
{
    /// <summary>The managed heap of a module without PSRAM, estimated from the runtime's source.</summary>
    private const int ModuleBytes = 110_000;

    /// <summary>
    /// Beside the node, the firmware and its libraries hold this much, and need this much more to reconnect in a run.
    /// </summary>
    private const int FirmwareBytes = 40_000,
        ReconnectingBytes = 28_000;

    public double SentPerS => Full.Sent;

    public double ReceivedPerS => Full.Received;

    public int NeededBytes => FirmwareBytes + ReconnectingBytes + HeapBytes;

    public int AvailableBytes => MeasuredFreeBytes + FirmwareBytes + HeapBytes ?? ModuleBytes;

    public static BoardLoad Of(Testbed testbed, AgentDesign design, BoardTiming? timing = null) =>
        new(
            design.Bytes.Length,
            HeapReckoning.Of(design.Bytes),
            timing?.Measured.GetValueOrDefault(design.Spec.Id)?.FreeHeapBytes,
            (timing ?? BoardTiming.Estimated).CostsOf(design.Node),
            Traffic.Full(testbed, design.Node),
            Traffic.Learning(testbed, design.Node),
            Traffic.Settled(testbed, design.Node)
        );
}
