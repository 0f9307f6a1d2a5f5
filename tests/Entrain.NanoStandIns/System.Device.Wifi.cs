using System.Threading;

namespace nanoFramework.Networking
{
    public static class WifiNetworkHelper
    {
        public static bool Reconnect(bool requiresDateTime, int wifiAdapterId, CancellationToken token) =>
            !token.IsCancellationRequested;
    }
}
