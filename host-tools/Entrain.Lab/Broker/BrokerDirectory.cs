using System.Text.Json;

namespace Entrain.Lab.Broker;

/// <summary>A broker that one of this user's commands is using.</summary>
/// <param name="Settings">
/// How to reach it. For an embedded one, <see cref="BrokerSettings.Listen"/> says where it takes boards.
/// </param>
internal sealed record KnownBroker(BrokerSettings Settings, bool Embedded)
{
    public BrokerEndpoint Endpoint() =>
        Embedded ? new BrokerEndpoint(Settings.Address!, Logins.None) : BrokerEndpoint.Of(Settings);
}

/// <summary>
/// Lets one terminal find the brokers of another: a small file for each, which holds no secret. Its owner keeps it
/// open, so a file that nobody holds was left by a process that died.
/// </summary>
internal static class BrokerDirectory
{
    private static string Folder => StateFolder.PathOf("brokers");

    /// <returns>The entry, which lasts until it is disposed; null when the folder cannot be written.</returns>
    public static IDisposable? Announce(KnownBroker broker)
    {
        FileStream? entry = null;
        try
        {
            Directory.CreateDirectory(Folder);
            entry = new FileStream(
                Path.Combine(Folder, $"{Guid.NewGuid():N}.json"),
                FileMode.CreateNew,
                FileAccess.ReadWrite,
                FileShare.Read,
                bufferSize: 0,
                FileOptions.DeleteOnClose
            );
            entry.Write(JsonSerializer.SerializeToUtf8Bytes(broker));
            return entry;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            entry?.Dispose();
            return null;
        }
    }

    public static IReadOnlyList<KnownBroker> List() =>
        !Directory.Exists(Folder)
            ? []
            :
            [
                .. Directory
                    .GetFiles(Folder, "*.json")
                    .Select(Read)
                    .OfType<KnownBroker>()
                    .OrderByDescending(broker => broker.Embedded)
                    .DistinctBy(broker => broker.Settings.Address),
            ];

    /// <summary>The broker that the settings name, or else all that are in use.</summary>
    public static IReadOnlyList<KnownBroker> Find(BrokerSettings settings) =>
        settings.Address is not null
            ? [new KnownBroker(settings, Embedded: false)]
            :
            [
                .. List()
                    .Select(broker =>
                        broker with
                        {
                            Settings = broker.Settings with
                            {
                                CredentialsFile = settings.CredentialsFile ?? broker.Settings.CredentialsFile,
                            },
                        }
                    ),
            ];

    private static KnownBroker? Read(string path)
    {
        try
        {
            if (DeleteIfAbandoned(path))
            {
                return null;
            }

            using var entry = new FileStream(
                path,
                FileMode.Open,
                FileAccess.Read,
                FileShare.ReadWrite | FileShare.Delete
            );
            return JsonSerializer.Deserialize<KnownBroker>(entry) is { Settings.Address.Host: not null } broker
                ? broker
                : null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or JsonException)
        {
            return null;
        }
    }

    private static bool DeleteIfAbandoned(string path)
    {
        try
        {
            File.Open(path, FileMode.Open, FileAccess.Read, FileShare.None).Dispose();
        }
        catch (IOException)
        {
            return false;
        }

        File.Delete(path);
        return true;
    }
}
