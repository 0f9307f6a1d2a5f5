using System.Text.Json;
using System.Text.Json.Serialization;
using Entrain.Node;
using Entrain.Protocol;

namespace Entrain.Leader;

/// <summary>A board's status message, or its last will. Its text comes from the network.</summary>
internal sealed record BoardStatus
{
    private const int MaxBytes = 4096;

    private static readonly JsonSerializerOptions Options = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        RespectNullableAnnotations = true,
    };

    public int Protocol { get; init; }

    public string Board { get; init; } = "";

    [JsonPropertyName("state")]
    public string StateName { get; init; } = "";

    [JsonPropertyName("cause")]
    public string CauseName { get; init; } = "";

    public string Detail { get; init; } = "";

    public string Version { get; init; } = "";

    /// <summary>The first release lists none.</summary>
    [JsonPropertyName("features")]
    public IReadOnlyList<string> FeatureNames { get; init; } = [];

    public string Kind { get; init; } = "";

    public int Run { get; init; }

    public int Agent { get; init; }

    public int Design { get; init; }

    public int Ticket { get; init; }

    public int Refused { get; init; }

    public int Bad { get; init; }

    public int Step { get; init; }

    public int Heard { get; init; }

    public int Missed { get; init; }

    public int? ClockErrorUs { get; init; }

    /// <summary>Null when the board is offline, or in a state that this version does not know.</summary>
    [JsonIgnore]
    public NodeState? State =>
        Enum.GetValues<NodeState>().Cast<NodeState?>().FirstOrDefault(state => Names.Of(state!.Value) == StateName);

    [JsonIgnore]
    public StopCause Cause => Array.Find(Enum.GetValues<StopCause>(), cause => Names.Of(cause) == CauseName);

    /// <summary>Those of the board's features that this host knows, as a set.</summary>
    [JsonIgnore]
    public int FeatureSet =>
        Enum.GetValues<Feature>().Where(each => FeatureNames.Contains(Features.Names[(int)each])).Sum(Features.Only);

    [JsonIgnore]
    public bool Online => StateName != "offline";

    /// <returns>Null when it is not a status.</returns>
    public static BoardStatus? Parse(ReadOnlySpan<byte> payload)
    {
        try
        {
            return
                payload.Length <= MaxBytes
                && JsonSerializer.Deserialize<BoardStatus>(payload, Options) is { StateName.Length: > 0 } status
                ? status
                : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }
}
