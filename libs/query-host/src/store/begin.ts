/** For each transaction that locks a query's rows. The timeout frees the locks of a frozen process. */
export const BEGIN = "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL idle_in_transaction_session_timeout = '10s'";
