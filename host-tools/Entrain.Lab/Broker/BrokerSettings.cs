namespace Entrain.Lab.Broker;

/// <summary>
/// What a user has said about the broker. It holds no secret. With nothing set, it means the embedded broker.
/// </summary>
internal sealed record BrokerSettings
{
    /// <summary>A broker that is already running.</summary>
    public BrokerAddress? Address { get; init; }

    /// <summary>Where the embedded broker takes boards, which must log in.</summary>
    public BrokerAddress? Listen { get; init; }

    /// <summary>Null to take the login from the environment.</summary>
    public string? CredentialsFile { get; init; }

    /// <summary>The certificates, as PEM, that the broker's must lead to; null for the system's.</summary>
    public string? CaFile { get; init; }
}
